/**
 * While a worker has an inspector session with the main thread, Node holds each of that thread's pauses until the
 * worker sends something. So the main thread must stop pausing at throws before such a session begins.
 */
import { Session } from 'node:inspector';
import type { Addon } from '../../native';

export function watchMainThreadSessions(addon: Addon): void {
  const { connectToMainThread } = Session.prototype;
  Session.prototype.connectToMainThread = function (this: Session): void {
    addon.noteWorkerSession();
    // The main thread takes these in order, however busy it is.
    const own = new Session();
    connectToMainThread.call(own);
    own.post('Debugger.enable');
    own.post('Debugger.setPauseOnExceptions', { state: 'none' });
    own.disconnect();
    connectToMainThread.call(this);
  };
}
