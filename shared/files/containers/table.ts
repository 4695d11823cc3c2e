import { CsvError, parse } from 'csv-parse/sync';
import { LedgerError } from '../../errors.ts';
import { Fields, squash } from '../fields.ts';
import { LIMITS } from '../limits.ts';

/** `number` is the one that an editor or a spreadsheet shows. */
export interface Row {
  number: number;
  cells: string[];
}

export interface Table {
  header: Fields;
  records: Iterable<Fields>;
}

export type HeaderTest = (header: Fields) => boolean;

/** How far down a header is looked for, below `#TYPE`, `sep=`, titles and blank rows. */
const HEADER_DEPTH = 30;

const isBlank = ({ cells }: Row) => cells.every((cell) => !cell.trim());

function headerOf(place: string, cells: string[]): Fields {
  const names = new Set(cells.map(squash));
  return new Fields(place, (key) => (names.has(key) ? '' : undefined));
}

/** Null when no row near the top passes for a header. */
export function readCsv(file: string, text: string, isHeader: HeaderTest): Table | null {
  const body = text.replace(/\r\n?/g, '\n');
  let offset = 0;
  for (const [index, line] of body.split('\n', HEADER_DEPTH).entries()) {
    const declared = /^"?sep=(.)/i.exec(body)?.[1];
    const delimiter = [declared ?? ',', ',', ';', '\t', '|'].find((candidate) =>
      isHeader(headerOf(file, line.slice(0, 10_000).replaceAll('"', '').split(candidate))),
    );
    if (delimiter) {
      const rows = parseRows(file, body.slice(offset), delimiter, index);
      return tableOf(file, rows, isHeader, body.endsWith('\n') ? undefined : rows.at(-1));
    }
    offset += line.length + 1;
  }
  return null;
}

function parseRows(file: string, text: string, delimiter: string, linesAbove: number): Row[] {
  const rows: Row[] = [];
  let number = linesAbove + 1;
  try {
    parse(text, {
      delimiter,
      record_delimiter: '\n',
      relax_column_count: true,
      trim: true,
      on_record: (cells: string[], { lines }) => {
        if (rows.push({ number, cells }) > LIMITS.rows) {
          throw new LedgerError('input', `${file} is over the limit of ${LIMITS.rows} rows.`);
        }
        number = linesAbove + lines + 1;
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const cause =
      error.code === 'CSV_QUOTE_NOT_CLOSED'
        ? 'a quotation mark is never closed, so the file may be cut off'
        : 'a quotation mark is out of place';
    throw new LedgerError('input', `${file}, row ${number}: ${cause}. Export it again.`, { cause: error });
  }
  return rows;
}

/** `unfinished` is a last row with no line end, which is damage if it also lacks cells. */
export function tableOf(place: string, rows: Row[], isHeader: HeaderTest, unfinished?: Row): Table | null {
  const head = rows.slice(0, HEADER_DEPTH).find(({ cells }) => isHeader(headerOf(place, cells)));
  if (!head) return null;
  const names = head.cells.map(squash);
  const width = names.findLastIndex(Boolean) + 1;
  const header = headerOf(`${place}, row ${head.number}`, head.cells);

  function recordOf(row: Row): Fields {
    const { number, cells } = row;
    const fields = new Fields(`${place}, row ${number}`, (key) => {
      const column = names.indexOf(key);
      if (column < 0) return undefined;
      const last = names.lastIndexOf(key);
      if (last !== column && cells[last] !== cells[column]) fields.refuse(`two columns named ${key} disagree.`);
      return shownText(cells[column] ?? '');
    });
    const counts = `it has ${cells.length} cells and the header has ${width}`;
    if (cells.slice(width).some((cell) => cell.trim())) fields.refuse(`${counts}. Put quotes around each value.`);
    if (row === unfinished && cells.length < width) fields.refuse(`${counts}, so the file may be cut off.`);
    return fields;
  }

  // Joined exports repeat their header.
  const isPreamble = ({ cells }: Row) =>
    /^\uFEFF?(?:#TYPE |sep=)/.test(cells[0] ?? '') || cells.every((cell, column) => squash(cell) === names[column]);

  function* records() {
    for (const row of rows.slice(rows.indexOf(head as Row) + 1)) {
      if (!isBlank(row) && !isPreamble(row)) yield recordOf(row);
    }
  }
  return { header, records: records() };
}

/** The text that a spreadsheet shows for a link or a quoted constant. No formula is ever evaluated. */
function shownText(cell: string): string {
  if (!cell.startsWith('=')) return cell;
  const text = /^=(?:HYPERLINK\("[^"]*"\s*[,;]\s*"(.*)"\)|"(.*)")$/is.exec(cell);
  return (text?.[1] ?? text?.[2])?.replaceAll('""', '"') ?? cell;
}
