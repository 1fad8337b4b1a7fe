/** A connection to an agent's command server. */
import { connect, type NetConnectOpts, type Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { type Answer, MAX_COMMAND_BYTES, parseLastLine, parseStatus, type Status } from '../../proto/control';
import { Failure, UsageError } from '../../proto/errors';

interface Waiter {
  resolve(answer: Answer): void;
  reject(error: Failure): void;
}

export class ControlClient {
  /** Resolves when the connection has ended, as it does with the program. */
  readonly closed: Promise<void>;
  private readonly waiters: Waiter[] = [];
  private lines: string[] = [];
  private ending: Failure | undefined;

  /** `name` is what errors call the other end, as in "process 12". Rejects with the system's error. */
  static connect(address: NetConnectOpts, name: string): Promise<ControlClient> {
    return new Promise((resolve, reject) => {
      const socket = connect(address, () =>
        resolve(new ControlClient(socket, name, 'path' in address ? address.path : '')),
      ).on('error', reject);
    });
  }

  private constructor(
    private readonly socket: Socket,
    private readonly name: string,
    /** Of a Unix socket. */
    readonly path: string,
  ) {
    // An error is followed by the close, which tells the waiters.
    createInterface({ input: socket })
      .on('line', (line) => this.read(line))
      .on('error', () => {});
    this.closed = new Promise((resolve) => socket.on('close', () => resolve()));
    this.closed.then(() => this.end(new Failure(`${name} closed the connection without an answer`)));
  }

  /** Commands may be sent without waiting, and are answered in order. A timeout ends the connection. */
  async send(command: string, timeoutMs?: number): Promise<Answer> {
    if (/[\r\n]/.test(command) || !/[^ \t\0]/.test(command) || Buffer.byteLength(command) > MAX_COMMAND_BYTES) {
      throw new UsageError(`a command is one line of 1 to ${MAX_COMMAND_BYTES} bytes`);
    }
    if (this.ending) throw this.ending;
    const answer = new Promise<Answer>((resolve, reject) => this.waiters.push({ resolve, reject }));
    this.socket.write(`${command}\n`);
    if (timeoutMs === undefined) return answer;
    const silence = new Failure(`${this.name} did not answer within ${timeoutMs / 1000} s`);
    const timer = setTimeout(() => this.end(silence), timeoutMs);
    return answer.finally(() => clearTimeout(timer));
  }

  /** As `send`, but an ERROR is thrown. */
  async run(command: string, timeoutMs?: number): Promise<Answer> {
    const answer = await this.send(command, timeoutMs);
    if (!answer.ok) throw new Failure(`${this.name}: ${answer.text}`);
    return answer;
  }

  async status(timeoutMs?: number): Promise<Status> {
    return parseStatus((await this.run('status', timeoutMs)).lines);
  }

  close(): void {
    this.socket.destroy();
  }

  private read(line: string): void {
    const last = parseLastLine(line);
    if (!last) {
      this.lines.push(line);
      return;
    }
    const waiter = this.waiters.shift();
    // Only a refusal comes unasked.
    if (waiter) waiter.resolve({ ...last, lines: this.lines });
    else this.end(new Failure(`${this.name}: ${last.text}`));
    this.lines = [];
  }

  private end(cause: Failure): void {
    this.ending ??= cause;
    this.close();
    for (const { reject } of this.waiters.splice(0)) reject(this.ending);
  }
}
