/**
 * An inspector session with the calling thread's own isolate, in which every command is answered before it returns.
 * It loads node:inspector, so reach it only from behind a lazy boundary.
 */
import type { InspectorNotification } from 'node:inspector';
import Inspector from 'inspector-api';
import { Failure } from '../../proto/errors';
import { announceClosing } from './closing';

/** The types of parameters and results are in node:inspector, as `Debugger.PausedEventDataType` is. */
export interface Session {
  /** Throws a Failure if V8 refuses the command. */
  post<Result = void>(method: string, params?: object): Result;
  /** The listener runs inside whatever caused the notification. */
  on<Params>(notification: string, listener: (params: Params) => void): void;
  /** V8 takes back what this session switched on. */
  close(): void;
}

export function openSession(): Session {
  const session = new Inspector().getCurrentSession();
  return {
    post<Result>(method: string, params?: object): Result {
      let answer: { error: Error | null; result: unknown } | undefined;
      session.post(method, params, (error, result) => {
        answer = { error, result };
      });
      if (!answer) throw new Failure(`the inspector did not answer ${method} at once`);
      if (answer.error) throw new Failure(`the inspector refused ${method}: ${answer.error.message}`);
      return answer.result as Result;
    },
    on<Params>(notification: string, listener: (params: Params) => void): void {
      session.on(notification, ({ params }: InspectorNotification<Params>) => listener(params));
    },
    close(): void {
      announceClosing();
      session.disconnect();
    },
  };
}
