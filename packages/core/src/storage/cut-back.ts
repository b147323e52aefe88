// Takes a growing file back to what it held at a checkpoint. What the run did not write is first copied.
import { constants, copyFileSync, existsSync, readFileSync, rmSync, statSync, truncateSync } from 'node:fs';
import { basename } from 'node:path';
import type { RunLog } from '../base/log.js';
import { cellValue, csvRecords } from './csv.js';
import { readPart, replaceFile } from './files.js';
import { digestOf, extended, NOTHING } from './mark.js';
import type { Digest, Mark } from './mark.js';
import { layoutOf, recoverTable } from './resaved-table.js';

/** So much of a file's end is looked at, for rows that someone has added. */
const TAIL_BYTES = 2 ** 25;
const HEAD_BYTES = 2 ** 20;
/** A file that has been changed is read whole, and its cells take several times its size. */
const MOST_REREAD_BYTES = 2 ** 28;

export interface Restarting {
  readonly leg: number;
  /** The checkpoint's cycle, and the last that the run can have reached. */
  readonly cycle: number;
  readonly reached: number;
  readonly log: RunLog;
}

function decoded(bytes: Buffer): string {
  const encoding = { 0xff: 'utf-16le', 0xfe: 'utf-16be' }[bytes[0]] ?? 'utf-8';
  return new TextDecoder(encoding).decode(bytes);
}

/** The columns of a table, however it was saved. */
export function columnsOf(path: string): string[] | undefined {
  return layoutOf(decoded(readPart(path, 0, HEAD_BYTES)))?.columns;
}

/** The copy is the user's, so it is not claimed, and replaces no earlier one. */
export function keepCopy(path: string, leg: number): string {
  let copy = `${path}.before-leg${leg}`;
  for (let number = 2; existsSync(copy); number++) copy = `${path}.before-leg${leg}-${number}`;
  copyFileSync(path, copy, constants.COPYFILE_EXCL);
  return basename(copy);
}

type Span = readonly [from: number, to: number];

/** Whether a table's rows in a span of bytes are as the run writes them, and in order within a span of cycles. */
function hasOwnRows(path: string, header: string, [from, to]: Span, [first, last]: Span): boolean {
  const end = Math.min(to, statSync(path).size);
  const start = Math.max(from, end - TAIL_BYTES);
  const text = readPart(path, start, end - start).toString();
  const [{ length }] = csvRecords(header);
  let previous = first;
  for (const cells of [...csvRecords(text)].slice(start > from ? 1 : 0)) {
    const cycle = cellValue(cells[0]);
    if (cells.length !== length || typeof cycle !== 'number' || !(cycle >= previous && cycle <= last)) return false;
    if (cells.slice(0, 2).some((cell) => String(Number(cell)) !== cell)) return false;
    previous = cycle;
  }
  // A kill may have left the beginning of one more row.
  return !text.includes('\r\n') && /^(\d+(,.*)?)?$/.test(text.slice(text.lastIndexOf('\n') + 1));
}

/** Whether a table, up to a byte and a cycle, looks as the run writes it. */
export function isOwnTable(path: string, header: string, bytes: number, cycle: number): boolean {
  const length = Buffer.byteLength(header);
  return readPart(path, 0, length).toString() === header && hasOwnRows(path, header, [length, bytes], [0, cycle]);
}

/** An early checkpoint has no checksum, but its place must end a row that is no later than itself. */
function isUntouched(path: string, found: Digest, { bytes, crc32, header }: Mark, cycle: number): boolean {
  if (found.bytes < bytes) return false;
  if (crc32 !== undefined) return found.crc32 === crc32;
  const end = readPart(path, Math.max(0, bytes - HEAD_BYTES), Math.min(bytes, HEAD_BYTES)).toString();
  if (header === undefined) return !end.includes('\r');
  const isOwn = end.endsWith('\n') && isOwnTable(path, header, bytes, cycle);
  return isOwn && hasOwnRows(path, header, [bytes, Infinity], [cycle, Infinity]);
}

function recoverText(text: string, { bytes, crc32, lines }: Mark): string | undefined {
  const plain = text.replaceAll('\r\n', '\n');
  const cut = Buffer.from(plain).subarray(0, bytes);
  if (cut.length === bytes && (crc32 === undefined || crc32 === extended(NOTHING, cut).crc32)) return cut.toString();
  const kept = plain
    .split('\n')
    .slice(0, -1)
    .slice(0, lines ?? 0);
  return kept.length === 0 ? undefined : `${kept.join('\n')}\n`;
}

/**
 * Writes to `target` what `source` held at `mark`; they differ for a branch, which leaves its source alone. Returns
 * the digest of what is left, if anything is.
 */
export function cutBack(
  source: string,
  target: string,
  mark: Mark,
  { leg, cycle, reached, log }: Restarting,
): Digest | undefined {
  const name = basename(source);
  const inPlace = source === target;
  const copied = (): string => (inPlace ? ` The file as it was is kept as ${keepCopy(source, leg)}.` : '');
  const lose = (copy: string): undefined => {
    if (mark.bytes > 0)
      log.warn(
        `${name} is missing or has lost rows since the checkpoint, so it holds only what is written from now on.${copy}`,
      );
    if (inPlace) rmSync(source, { force: true });
    return undefined;
  };
  if (!existsSync(source)) return lose('');
  const digest = digestOf(source, mark.bytes);
  if (isUntouched(source, digest, mark, cycle)) {
    if (!inPlace) copyFileSync(source, target);
    else if (mark.header !== undefined && !hasOwnRows(source, mark.header, [mark.bytes, Infinity], [cycle, reached]))
      log.notice(`${name} ends with rows that the run did not write.${copied()}`);
    truncateSync(target, mark.bytes);
    return digest;
  }
  if (statSync(source).size > MOST_REREAD_BYTES) return lose(copied());
  const found = decoded(readFileSync(source));
  const table = mark.header === undefined ? undefined : recoverTable(found, mark.header, mark.last, cycle);
  const text = mark.header === undefined ? recoverText(found, mark) : table?.text;
  const copy = copied();
  if (text === undefined) return lose(copy);
  const left = extended(NOTHING, Buffer.from(text));
  const lost = (mark.lines ?? 0) - left.lines;
  const gaps = [
    ...(lost > 0 ? [`${lost} of its rows`] : []),
    ...(table?.missingColumns ?? []).map((column) => `the column ${column}`),
  ];
  // Before the file is mended, or a kill would leave no sign of the loss.
  if (gaps.length > 0) log.warn(`${name} has lost ${gaps.join(' and ')} from before cycle ${cycle + 1}.${copy}`);
  else log.notice(`${name} was saved by another program. It goes on with the digits that it has now.${copy}`);
  replaceFile(target, text, { durable: true });
  return left;
}
