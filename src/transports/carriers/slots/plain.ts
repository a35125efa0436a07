// PDUs on a link with no device protocol. The one for CAN is in can.ts.
import { crc16Modbus } from '../../../codecs/core/checksum.js';
import { MAX_PDU_LENGTH } from '../fragments.js';
import { defineSlot, type Heard } from '../slot.js';
import { INTERVAL, heardFragment } from './framed.js';

/** The longest PDU in its envelope. */
const CAPACITY = MAX_PDU_LENGTH + 6;

// SLIP, RFC 1055.
const END = 0xc0;
const ESCAPE = 0xdb;
const ESCAPED_END = 0xdc;
const ESCAPED_ESCAPE = 0xdd;

function slipFrame(fragment: Uint8Array): Uint8Array {
  const crc = crc16Modbus(fragment, 0, fragment.length);
  const frame = [END];
  for (const octet of [...fragment, crc & 0xff, crc >> 8]) {
    if (octet === END) frame.push(ESCAPE, ESCAPED_END);
    else if (octet === ESCAPE) frame.push(ESCAPE, ESCAPED_ESCAPE);
    else frame.push(octet);
  }
  return Uint8Array.from([...frame, END]);
}

export const plainStreamSlot = defineSlot({
  where: 'a SLIP frame with a CRC-16',
  kind: 'plain',
  links: ['stream'],
  warnings: [],
  settings: INTERVAL,
  framer(role, { intervalMs = 0 }) {
    const frame = new Uint8Array(CAPACITY + 2);
    let length = 0;
    let escaped = false;
    return {
      capacity: CAPACITY,
      access: { by: 'free', intervalMs },
      steps: () => 1,
      message: ({ fragments }) => ({ parts: fragments.map(slipFrame) }),
      read(chunk) {
        const heard: Heard[] = [];
        for (const octet of chunk) {
          if (octet === END) {
            const sound = length > 2 && length <= frame.length && crc16Modbus(frame, 0, length) === 0;
            if (sound) heard.push(...heardFragment(frame.slice(0, length - 2), role));
            length = 0;
          } else if (escaped) frame[length++] = octet === ESCAPED_END ? END : ESCAPE;
          // Past its end the array takes nothing, and the length tells.
          else if (octet !== ESCAPE) frame[length++] = octet;
          escaped = octet === ESCAPE;
        }
        return heard;
      },
    };
  },
});
