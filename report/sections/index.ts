import type { Section } from '../section';
import { alloc } from './alloc';
import { call } from './call';
import { counters } from './counters';
import { crash } from './crash';
import { exception } from './exception';
import { finalization } from './finalization';
import { gc } from './gc';
import { header } from './header';
import { heapshot } from './heapshot';
import { jit } from './jit';
import { marks } from './marks';
import { metadata } from './metadata';
import { monitor } from './monitor';
import { sample } from './sample';
import { stall } from './stall';
import { stats } from './stats';
import { thread } from './thread';

/** In the order of the default report. */
export const SECTIONS: Section[] = [
  header,
  crash,
  sample,
  call,
  stall,
  gc,
  finalization,
  exception,
  monitor,
  alloc,
  heapshot,
  counters,
  jit,
  marks,
  thread,
  metadata,
  stats,
];
