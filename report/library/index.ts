/** `monoprof/log`. What is exported here must keep working. */
export type * from './event-types';
export { EVENT_TYPES, type EventOptions, readEvents } from './events';
export { type HeapObject, type HeapReference, type HeapSnapshot, readHeap } from './heap';
export type { LogOptions, LogPaths } from './options';
export { type Code, type Costs, type Profile, type ProfiledFunction, type ReportData, readProfile } from './profile';
