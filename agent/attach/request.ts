/** What `monoprof attach` asks of a process. It has checked the options. */
import type { LogOptions } from '../log/options';

export interface AttachRequest {
  /** Of the package that read the options. */
  version: string;
  options: LogOptions;
  /** As the user wrote them. */
  optionsText: string;
  /** The user's, which a relative output counts from. */
  cwd: string;
  controlFolder?: string;
}

/**
 * No command takes a path or code, since not everyone who can send one can write the user's files. So the `attach`
 * command has no argument, and the request waits beside the socket, in the folder that only the user can enter.
 */
export function requestFileOf(socket: string): string {
  return socket.replace(/\.sock$/, '.attach');
}
