import { plural } from '../../text/numbers';
import type { Cell, Column, Row, Table } from '../../view';
import { button, element, formatNumber, type Search } from './dom';

const FIRST_ROWS = 15;

function isNumeric({ type }: Column): boolean {
  return type !== 'text' && type !== 'place' && type !== 'bar';
}

function drawCell(cell: Cell, column: Column): HTMLElement {
  const { type, signed } = column;
  const className = isNumeric(column) ? 'number' : type;
  if (typeof cell !== 'number' || type === 'text' || type === 'place')
    return element('td', className, String(cell ?? ''));
  if (type !== 'bar') return element('td', className, formatNumber(type, cell, signed));
  const bar = element('div');
  bar.style.width = `${Math.min(1, Math.max(0, cell)) * 100}%`;
  return element('td', className, bar);
}

function compare(a: Cell, b: Cell): number {
  if (a === null || b === null) return Number(a !== null) - Number(b !== null);
  return typeof a === 'number' && typeof b === 'number' ? a - b : String(a).localeCompare(String(b));
}

export function drawTable({ title, columns, rows, brief }: Table, search: Search): HTMLElement {
  const body = element('tbody');
  let sorted = rows;
  let showsAll = false;
  const more = button('', () => {
    showsAll = !showsAll;
    fill();
  });

  // A search for a function should not empty a short summary.
  const isSummary = brief === undefined && rows.length <= FIRST_ROWS;
  const matches = ({ cells }: Row): boolean =>
    isSummary || search.text === '' || cells.some((cell) => typeof cell === 'string' && search.matches(cell));

  function fill(): void {
    const found = sorted.filter(matches);
    const first = found.slice(0, Math.max(brief ?? 0, FIRST_ROWS));
    const drawRow = ({ cells }: Row) => element('tr', '', ...cells.map((cell, i) => drawCell(cell, columns[i])));
    body.replaceChildren(...(showsAll ? found : first).map(drawRow));
    if (found.length === 0 && rows.length > 0) {
      const none = Object.assign(element('td', 'note', 'No row matches the search.'), { colSpan: columns.length });
      body.append(element('tr', '', none));
    }
    more.hidden = first.length === found.length;
    more.textContent = showsAll ? 'Show fewer' : `Show ${plural(found.length - first.length, 'more row')}`;
  }

  const heads = columns.map((column, i) => {
    const head = element('th', isNumeric(column) ? 'number' : '');
    const sort = (): void => {
      const descending = head.ariaSort === null ? isNumeric(column) : head.ariaSort === 'ascending';
      for (const other of heads) other.ariaSort = null;
      head.ariaSort = descending ? 'descending' : 'ascending';
      sorted = rows.toSorted((a, b) => compare(a.cells[i], b.cells[i]) * (descending ? -1 : 1));
      fill();
    };
    // Cells that were formatted beforehand, as for mixed units, have no order.
    const canSort = !isNumeric(column) || rows.every(({ cells }) => typeof cells[i] !== 'string');
    head.append(column.title !== '' && canSort ? button(column.title, sort, 'sort') : column.title);
    return head;
  });

  const table = element('table', '', body);
  if (columns.some((column) => column.title !== '')) table.prepend(element('thead', '', element('tr', '', ...heads)));
  search.onChange(fill);
  fill();
  return element('div', 'table', ...(title ? [element('h3', '', title)] : []), element('div', 'scroll', table), more);
}
