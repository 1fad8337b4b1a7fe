import type { Series } from '../../view';
import { element, formatNumber } from './dom';

const SVG = 'http://www.w3.org/2000/svg';
const HEIGHT = 100;

function shape(tag: string, attributes: Record<string, string>): SVGElement {
  const made = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

/** A column for each step. Pointing at one shows its time and value. */
export function drawSeries({ title, type, startMs, endMs, values }: Series): HTMLElement {
  const known = values.filter((value) => value !== null);
  const [low, peak] = [Math.min(0, ...known), known.length > 0 ? Math.max(...known) : 0];
  const yOf = (value: number): string =>
    (HEIGHT - ((value - low) / (Math.max(0, peak) - low || 1)) * HEIGHT).toFixed(1);
  const columns = values.map((value, step) => (value === null ? '' : `M${step} ${yOf(0)}V${yOf(value)}h1V${yOf(0)}z`));
  const tops = values.map((value, step) => (value === null ? '' : `M${step} ${yOf(value)}h1`));

  const picture = shape('svg', { viewBox: `0 0 ${values.length} ${HEIGHT}`, preserveAspectRatio: 'none', role: 'img' });
  picture.classList.add('timeline');
  const cursor = shape('rect', { class: 'cursor', x: '0', width: '0', height: String(HEIGHT) });
  picture.append(
    shape('path', { class: 'area', d: columns.join('') }),
    shape('path', { class: 'top', d: tops.join('') }),
  );
  picture.append(cursor);
  const atRest = `peak ${formatNumber(type, peak)}`;
  picture.ariaLabel = `${title}, ${atRest}`;
  const reading = element('span', 'note', atRest);

  picture.addEventListener('pointermove', ({ clientX }) => {
    const { left, width } = picture.getBoundingClientRect();
    const step = Math.min(values.length - 1, Math.max(0, Math.floor(((clientX - left) / width) * values.length)));
    const value = values[step];
    const time = formatNumber('instant', startMs + ((endMs - startMs) * step) / values.length);
    reading.textContent = `${value === null ? 'no data' : formatNumber(type, value)} at ${time}`;
    cursor.setAttribute('x', String(step));
    cursor.setAttribute('width', '1');
  });
  picture.addEventListener('pointerleave', () => {
    reading.textContent = atRest;
    cursor.setAttribute('width', '0');
  });

  const times = [startMs, (startMs + endMs) / 2, endMs].map((ms) => element('span', '', formatNumber('instant', ms)));
  const caption = element('figcaption', '', element('span', '', title), reading);
  return element('figure', '', caption, picture, element('div', 'axis note', ...times));
}
