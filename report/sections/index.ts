import type { Section } from '../section';
import { gc } from './gc';
import { header } from './header';
import { metadata } from './metadata';
import { sample } from './sample';
import { stats } from './stats';
import { thread } from './thread';

/** In the order of the default report. */
export const SECTIONS: Section[] = [header, sample, gc, thread, metadata, stats];
