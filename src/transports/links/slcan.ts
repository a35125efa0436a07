// The Lawicel text protocol of serial CAN adapters: a line for each command and each frame.
import { fromHex, toHex } from '../../support/hex.js';
import { CAN_EXTENDED } from './link.js';
import type { Handle, Sink } from './managed-link.js';
import { CAN_BIT_RATES } from './url.js';

const BELL = '\x07';
/** `T`, the identifier, the length, 8 octets and a time stamp. */
const LONGEST_LINE = 1 + 8 + 1 + 16 + 4;
const FRAME = /^(?:t([0-7][\dA-Fa-f]{2})|T([01][\dA-Fa-f]{7}))([0-8])([\dA-Fa-f]*)$/;
const CLOSE_WAIT_MS = 100;

const encoder = new TextEncoder();

function lineOf(canId: number, data: Uint8Array): Uint8Array {
  const [letter, id, digits] = canId >= CAN_EXTENDED ? ['T', canId - CAN_EXTENDED, 8] : ['t', canId, 3];
  const rest = `${id.toString(16).padStart(digits, '0')}${data.length}${toHex(data)}`;
  return encoder.encode(`${letter}${rest.toUpperCase()}\r`);
}

/** Passes data frames on. Acknowledgements, remote frames and damaged lines are skipped. */
function lineReader(sink: Sink): (chunk: Uint8Array) => void {
  let line = '';
  let answered = false;
  return (chunk) => {
    for (const octet of chunk) {
      const character = String.fromCharCode(octet);
      if (character === '\r') readFrame(line, sink);
      // An adapter that is closed already refuses the first command, which closes it.
      else if (character === BELL && answered) sink.problem('the adapter refused a command or a frame');
      if (character === '\r' || character === BELL) [line, answered] = ['', true];
      // No hex digit is a t, so one starts a frame even if the last line lost its end.
      else if (character === 't' || character === 'T') line = character;
      else if (line.length <= LONGEST_LINE) line += character;
    }
  };
}

function readFrame(line: string, sink: Sink): void {
  const parts = FRAME.exec(line);
  if (!parts) return;
  const [, standard, extended, length, rest] = parts;
  const digits = 2 * Number(length);
  if (rest.length !== digits && rest.length !== digits + 4) return;
  const canId = standard ? parseInt(standard, 16) : parseInt(extended, 16) + CAN_EXTENDED;
  sink.data(fromHex(rest.slice(0, digits)), canId);
}

/** CAN frames over the stream that `openStream` opens. */
export function slcanOpener(
  openStream: (sink: Sink) => Promise<Handle>,
  bitRate: number,
): (sink: Sink) => Promise<Handle> {
  return async (sink) => {
    const stream = await openStream({ ...sink, data: lineReader(sink) });
    const command = (text: string, done: () => void): void =>
      stream.write({ parts: [encoder.encode(text)] }, done);
    command(`C\rS${CAN_BIT_RATES.findIndex((rate) => rate === bitRate)}\rO\r`, () => {});
    return {
      write: ({ parts, canId = 0 }, done) =>
        stream.write({ parts: parts.map((data) => lineOf(canId, data)) }, done),
      async close() {
        let timer;
        await new Promise<void>((resolve) => {
          timer = setTimeout(resolve, CLOSE_WAIT_MS);
          command('C\r', resolve);
        });
        clearTimeout(timer);
        await stream.close();
      },
    };
  };
}
