/** Serves the commands on a Unix socket or a named pipe, to which only the user and root can write. */
import { once } from 'node:events';
import * as fs from 'node:fs';
import { connect, createServer, type Server, type Socket } from 'node:net';
import { type Answer, MAX_COMMAND_BYTES, parseLastLine } from '../../../proto/control';
import { folderProblem, HAS_NAMED_PIPES, ownUid, socketIn } from '../../control/folder';
import { printable } from '../messages';
import { MAX_SOCKET_PATH_BYTES } from '../port';
import { type Commands, QUIT } from './commands';

const MAX_CLIENTS = 128;
const NEWLINE = 0x0a;

function textOf({ ok, text, lines }: Answer): string {
  const payload = lines.flatMap((line) => line.split('\n')).map((line) => (parseLastLine(line) ? ` ${line}` : line));
  return [...payload, `${ok ? 'OK' : 'ERROR'} ${text}`.trimEnd()].map((line) => `${printable(line)}\n`).join('');
}

/** Undefined for a line that is too long, which is the last. */
async function* linesOf(socket: Socket): AsyncGenerator<string | undefined> {
  let rest = Buffer.alloc(0);
  for await (const chunk of socket.iterator({ destroyOnReturn: false })) {
    rest = Buffer.concat([rest, chunk]);
    for (let end = rest.indexOf(NEWLINE); end >= 0 && end <= MAX_COMMAND_BYTES + 1; end = rest.indexOf(NEWLINE)) {
      yield rest.toString('utf8', 0, end);
      rest = rest.subarray(end + 1);
    }
    if (rest.length > MAX_COMMAND_BYTES + 1) return yield undefined;
  }
  yield rest.toString();
}

async function serve(socket: Socket, commands: Commands): Promise<void> {
  // A client that does not read holds up only itself.
  const send = (answer: Answer) => new Promise((resolve) => socket.write(textOf(answer), resolve));
  for await (const line of linesOf(socket)) {
    if (line === undefined)
      await send({ ok: false, text: `a line may have at most ${MAX_COMMAND_BYTES} bytes`, lines: [] });
    else if (/ HTTP\/\d/.test(line)) return;
    else if (line.trim() !== '') await send(await commands.run(line));
    if (line?.trim().toLowerCase() === QUIT) return;
  }
}

/** One that a killed process has left. */
async function removeIfStale(path: string): Promise<void> {
  if (!fs.lstatSync(path, { throwIfNoEntry: false })?.isSocket()) return;
  const client = connect(path);
  await once(client, 'connect').catch((error) => error.code === 'ECONNREFUSED' && fs.unlinkSync(path));
  client.destroy();
}

export async function listenAt(path: string, commands: Commands): Promise<Server> {
  if (!HAS_NAMED_PIPES) {
    // libuv would cut it short, and listen somewhere else.
    if (Buffer.byteLength(path) > MAX_SOCKET_PATH_BYTES) throw new Error('the path is too long for a socket');
    await removeIfStale(path);
  }
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    const hangUp = (): void => void socket.destroy();
    serve(socket.on('error', hangUp), commands).then(hangUp, hangUp);
  });
  server.maxConnections = MAX_CLIENTS;
  // Else a worker of a cluster would ask its primary to listen.
  await once(server.listen({ path, exclusive: true }), 'listening');
  if (!HAS_NAMED_PIPES) fs.chmodSync(path, 0o600);
  return server.on('error', () => {});
}

/** The process's own socket. Anyone can make a folder of that name first. */
export async function listenIn(folder: string, commands: Commands): Promise<Server> {
  if (!HAS_NAMED_PIPES && fs.mkdirSync(folder, { mode: 0o700, recursive: true })) fs.chmodSync(folder, 0o700);
  const problem = folderProblem({ path: folder, uid: ownUid() });
  if (problem) throw new Error(problem);
  return listenAt(socketIn(folder, process.pid), commands);
}
