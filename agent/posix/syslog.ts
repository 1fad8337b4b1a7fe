/** The system's log. Its settings belong to the whole process. */
import { flag, record } from './arguments';
import type { Facility, Priority } from './names';
import { constant, cString, system } from './system';

export interface SyslogOptions {
  /** By default LOG_USER. */
  facility?: Facility;
  /** Put the pid after the name. */
  pid?: boolean;
  /** Also write each message to stderr. */
  stderr?: boolean;
}

/** Sets the name in front of later messages. Without this call it is the executable's. */
export function openlog(ident: string, options: SyslogOptions = {}): void {
  const { facility = 'LOG_USER', pid = false, stderr = false } = record('options', options);
  const number = constant('facility', 'facility', facility);
  system().openlog(cString('ident', ident), flag('pid', pid), flag('stderr', stderr), number);
}

/** The message is text, never a format. */
export function syslog(priority: Priority, message: string, facility?: Facility): void {
  const facilityBits = facility === undefined ? 0 : constant('facility', 'facility', facility);
  system().syslog(constant('priority', 'priority', priority) | facilityBits, cString('message', message));
}

export function closelog(): void {
  system().closelog();
}
