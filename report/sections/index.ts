import type { Section } from '../section';
import { alloc } from './alloc';
import { call } from './call';
import { counters } from './counters';
import { gc } from './gc';
import { header } from './header';
import { jit } from './jit';
import { metadata } from './metadata';
import { sample } from './sample';
import { stats } from './stats';
import { thread } from './thread';

/** In the order of the default report. */
export const SECTIONS: Section[] = [header, sample, call, gc, alloc, counters, jit, thread, metadata, stats];
