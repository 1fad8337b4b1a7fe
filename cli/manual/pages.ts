/** The declarations as docs/reference.md and as the man page. */
import { description, version } from '../../package.json';
import { type Chapter, chapters } from './declarations';

function markdownOf({ title, usages, text, rows }: Chapter): string {
  const prose = (words: string): string => words.replace(/[|<*_[]/g, '\\$&');
  const table = rows.map(([spelling, help]) => `| \`${spelling.replaceAll('|', '\\|')}\` | ${prose(help)} |`);
  return [
    `## ${/^(-|monoprof)/.test(title) ? `\`${title}\`` : title}`,
    usages.length > 0 && ['```', ...usages, '```'].join('\n'),
    prose(text),
    rows.length > 0 && ['| Name | Meaning |', '| --- | --- |', ...table].join('\n'),
  ]
    .filter(Boolean)
    .join('\n\n');
}

export function referencePage(): string {
  const opening =
    '# Reference\n\nEvery option, variable and tool. `npm run build` makes this page and `man monoprof` from their declarations.';
  return `${[opening, ...chapters().map(markdownOf)].join('\n\n')}\n`;
}

/** One line that roff prints as it stands. */
function roff(text: string): string {
  const escapes: Record<string, string> = { '\\': '\\e', '-': '\\-', "'": '\\(aq', '"': '\\(dq', '`': '\\(ga' };
  return `\\&${text.replace(/[\\\-'"`]/g, (character) => escapes[character])}`;
}

function roffOf({ title, usages, text, rows }: Chapter): string[] {
  return [
    `.SH ${roff(/^(-|monoprof)/.test(title) ? title : title.toUpperCase())}`,
    ...(usages.length > 0 ? ['.nf', ...usages.map(roff), '.fi'] : []),
    ...(text ? [...(usages.length > 0 ? ['.PP'] : []), roff(text)] : []),
    ...rows.flatMap(([spelling, help]) => ['.TP', `\\fB${roff(spelling)}\\fR`, roff(help)]),
  ];
}

export function manPage(): string {
  return [
    `.TH MONOPROF 1 "" "monoprof ${version}"`,
    ...['.nh', '.ad l', '.SH NAME', `monoprof \\- ${roff(description)}`],
    ...chapters().flatMap(roffOf),
    ...['.SH SEE ALSO', roff("The guides in the package's docs folder, node(1), perf(1)"), ''],
  ].join('\n');
}
