// Descriptions of protocols, as text for a terminal and as Markdown for docs/protocol-reference.md.
import type { FieldDescription, MessageDescription, ProtocolDescription } from '../../codecs/describe.js';
import { columns } from '../../support/columns.js';

const meaning = ({ takes, note }: FieldDescription): string => (note ? `${takes}. ${note}` : takes);
const way = ({ directions }: MessageDescription): string => (directions.length > 1 ? 'both' : directions[0]);

export function asText(protocol: ProtocolDescription): string {
  const list = (title: string, rows: string[][]): string[] =>
    rows.length > 0 ? [`${title}\n${columns(rows, '  ')}`] : [];
  const rows = (fields: readonly FieldDescription[]): string[][] =>
    fields.map((field) => [field.name, meaning(field)]);
  const message = (each: MessageDescription): string =>
    [
      `${each.name} (${way(each)}, ${each.code}): ${each.summary}`,
      ...each.notes.map((note) => `  ${note}`),
      ...(each.fields.length > 0 ? [columns(rows(each.fields), '  ')] : []),
    ].join('\n');
  return [
    `${protocol.id}: ${protocol.summary}`,
    ...protocol.notes,
    ...list('Settings:', rows(protocol.settings)),
    ...list('In every message:', rows(protocol.header)),
    ...protocol.messages.map(message),
    ...protocol.maps.flatMap(({ title, entries }) =>
      list(
        `${title}:`,
        entries.map((entry) => [entry.address, entry.name, meaning(entry)]),
      ),
    ),
  ]
    .join('\n\n')
    .replaceAll('**', '');
}

function table(head: readonly string[], rows: readonly (readonly string[])[]): string[] {
  const line = (cells: readonly string[]): string =>
    `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
  return rows.length > 0 ? [[head, head.map(() => '---'), ...rows].map(line).join('\n')] : [];
}

function section(protocol: ProtocolDescription): string[] {
  const row = (field: FieldDescription): string[] => [`\`${field.name}\``, meaning(field)];
  const message = (each: MessageDescription): string[] => [
    `\`${each.name}\``,
    way(each),
    each.code,
    [each.summary, ...each.notes].join('<br>'),
    each.fields.map((field) => row(field).join(': ')).join('<br>'),
  ];
  return [
    `## ${protocol.id}`,
    `${protocol.summary}.`,
    ...protocol.notes,
    ...table(['Setting', 'Values'], protocol.settings.map(row)),
    ...table(['In every message', 'Values'], protocol.header.map(row)),
    ...table(['Message', 'Direction', 'Code', 'Meaning', 'Fields'], protocol.messages.map(message)),
    ...protocol.maps.flatMap(({ title, entries }) =>
      table(
        [title, 'Name', 'Values'],
        entries.map((entry) => [entry.address, ...row(entry)]),
      ),
    ),
  ];
}

export function asMarkdown(protocols: readonly ProtocolDescription[]): string {
  return [
    '# Message reference',
    'Made from the declarations by `fsoe protocols --markdown --out docs/protocol-reference.md`; do not edit it.\nRanges are what an encoder takes. [Device protocols](protocols.md) tells how to use the codecs.',
    '<!-- prettier-ignore-start -->',
    protocols.map(({ id }) => `[${id}](#${id})`).join(', '),
    ...protocols.flatMap(section),
    '<!-- prettier-ignore-end -->',
  ].join('\n\n');
}
