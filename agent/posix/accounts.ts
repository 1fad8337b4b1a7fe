/** Users and groups. A look-up gives undefined if there is no such entry, and throws if the database fails. */
import { integer, MAX_ID } from './arguments';
import { call } from './call';
import { getString } from './encoding';
import { cString, system } from './system';

export interface User {
  name: string;
  uid: number;
  gid: number;
  /** The full name, and whatever else the system keeps there. */
  gecos: string;
  home: string;
  shell: string;
}

export interface Group {
  name: string;
  gid: number;
  /** Without the users who have it only as their primary group. */
  members: string[];
}

function findUser(syscall: string, key: Uint8Array | number): User | undefined {
  const found = call(syscall, () => system().user(key));
  if (!found) return undefined;
  const [name, uid, gid, gecos, home, shell] = found;
  return { name: getString(name), uid, gid, gecos: getString(gecos), home: getString(home), shell: getString(shell) };
}

function findGroup(syscall: string, key: Uint8Array | number): Group | undefined {
  const found = call(syscall, () => system().group(key));
  if (!found) return undefined;
  const [name, gid, members] = found;
  return { name: getString(name), gid, members: members.map(getString) };
}

export function getpwnam(name: string): User | undefined {
  return findUser('getpwnam', cString('name', name));
}

export function getpwuid(uid: number): User | undefined {
  return findUser('getpwuid', integer('uid', uid, 0, MAX_ID));
}

export function getgrnam(name: string): Group | undefined {
  return findGroup('getgrnam', cString('name', name));
}

export function getgrgid(gid: number): Group | undefined {
  return findGroup('getgrgid', integer('gid', gid, 0, MAX_ID));
}

/** The ids of all of a user's groups, the primary one included. */
export function getgrouplist(name: string): number[] | undefined {
  const user = getpwnam(name);
  return user && system().groupsOf(cString('name', name), user.gid);
}
