import { html } from '../html/export';
import { cpuprofile } from './cpuprofile';
import { folded } from './folded';
import type { Format } from './format';
import { pprof } from './pprof';
import { speedscope } from './speedscope';
import { trace } from './trace';

export const FORMATS: Format[] = [folded, cpuprofile, pprof, speedscope, trace, html];
