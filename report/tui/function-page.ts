/** One function of a measure, between its callers and its callees. */
import type { FunctionInfo } from '../model/functions';
import { SHOWN_AS } from '../model/measure';
import { ROOT } from '../model/stacks';
import { formatShare } from '../text/numbers';
import { FORMATS } from '../text/table';
import type { Frame, Row, View } from '../view';
import type { Model } from './model';
import { cached, type Host, type Page } from './page';
import { placeOf } from './table-pane';
import { ViewPage } from './view-page';

const [CALLER, ITSELF, CALLEE] = ['caller  ', 'itself  ', 'callee  '];

/** Ids change whenever a live log is read again, so a page knows its function and measure by name. */
export interface MeasureName {
  section: string;
  index: number;
}

export function isSame(a: Frame, b: Frame): boolean {
  return a.name === b.name && a.file === b.file && a.line === b.line;
}

function functionView({ report }: Model, { section, index }: MeasureName, subject: Frame): View {
  const { functions } = report.run;
  const measure = report.measures(section)[index];
  const weight = measure?.tree.functions('total').find(({ id }) => isSame(functions.all[id], subject));
  if (!weight) return { heading: subject.name, summary: 'is not in this part of the log', parts: [] };

  const { tree, unit, title } = measure;
  const { type, divisor } = SHOWN_AS[unit];
  const rowOf = (role: string, { name, file, line }: FunctionInfo, amount: number): Row => ({
    cells: [amount / divisor, amount / weight.total, `${role}${name}`, { file, line }],
  });
  const rows = [
    ...tree.callers(weight.id).map(([id, amount]) => rowOf(CALLER, functions.all[id], amount)),
    rowOf(ITSELF, functions.all[weight.id], weight.self),
    ...tree.callees(weight.id).map(([id, amount]) => rowOf(CALLEE, functions.all[id], amount)),
  ];
  const show = (amount: number): string => FORMATS[type](amount / divisor);
  return {
    heading: subject.name,
    summary: `${title}: ${show(weight.total)}, ${formatShare(weight.total / tree.total[ROOT])} of all; ${show(weight.self)} its own`,
    parts: [
      {
        kind: 'table',
        title: 'Callers and callees',
        columns: [
          { title, type },
          { title: 'Of total', type: 'share' },
          { title: 'Function', type: 'text' },
          { title: 'Where', type: 'place' },
        ],
        rows,
      },
    ],
  };
}

export function functionPage(host: Host, measure: MeasureName, subject: Frame): Page {
  const viewOf = cached((model: Model) => functionView(model, measure, subject));
  const openRow = (row: Row): Page | undefined => {
    const [label, place] = [String(row.cells[2]), placeOf(row)];
    return label.startsWith(ITSELF) || !place
      ? undefined
      : functionPage(host, measure, { ...place, name: label.slice(ITSELF.length) });
  };
  const page = new ViewPage(host, () => viewOf(host.model), openRow);
  const [table] = viewOf(host.model).parts;
  if (table?.kind === 'table')
    page.firstPane().cursor.index = table.rows.findIndex(({ cells }) => String(cells[2]).startsWith(ITSELF));
  return page;
}

/** The page of the function that a row of that section is about, if it is about one. */
export function functionPageOfRow(host: Host, section: string, row: Row): Page | undefined {
  const { report } = host.model;
  const place = placeOf(row);
  if (!place || report.measures(section).length === 0) return undefined;
  const subject = report.run.functions.all.find(
    ({ name, file, line }) => file === place.file && line === place.line && row.cells.includes(name),
  );
  return subject && functionPage(host, { section, index: 0 }, subject);
}
