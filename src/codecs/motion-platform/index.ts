// "Motion platform control protocol" V3.0, part 2: the command table.
import { defineProtocol, toDevice } from '../core/index.js';
import { framing } from './framing.js';
import { decimal, durationMs, effects } from './values.js';

const degrees = decimal('°');
const millimetres = decimal('mm');

const pose3 = { roll: degrees, pitch: degrees, z: millimetres };
const pose4 = { ...pose3, rotation: degrees };
const pose6 = { roll: degrees, pitch: degrees, yaw: degrees, x: millimetres, y: millimetres, z: millimetres };
const pose7 = { ...pose6, rotation: degrees };
const cylinders3 = { cylinder1: millimetres, cylinder2: millimetres, cylinder3: millimetres };
const cylinders6 = { ...cylinders3, cylinder4: millimetres, cylinder5: millimetres, cylinder6: millimetres };
const cylinders7 = { ...cylinders6, rotation: degrees };

export const motionPlatform = defineProtocol({
  id: 'motion-platform',
  summary: 'Control software for motion platforms of 3 to 7 axes, protocol V3.0',
  notes: [
    'ASCII over UDP, port 9800, one frame in each datagram, such as `@A3:1.5,-2,40,F#`. The coordinates are left-handed, with Z up.',
    '**The protocol has no checksum, no reply and no command to stop.** A damaged digit is a different position. The document gives no limits of travel, so the encoder cannot check a value against your platform.',
    'Numbers are sent as plain decimals, rounded to six places, with no spaces. A decoder takes spaces around a value, but a frame with an exponent is `unknown`. The values of a frame may take up to 512 octets.',
    'The timed forms appear only in the examples of the document. They end with a time in place of the effects. `C7` has the rotation after the cylinders, as in its examples; its table leaves that out.',
    '**Unresolved:** whether a platform takes a frame without the effects. The encoder always sends them, with every relay open unless told otherwise. A decoder takes a frame without them, and then gives no `effects`.',
  ],
  framing,
  messages: {
    pose3: toDevice('A3', 'Set the pose of a 3-axis platform', { ...pose3, effects }),
    pose3Timed: toDevice('A3T', 'Reach a 3-axis pose in a given time', { ...pose3, durationMs }),
    pose4: toDevice('A4', 'Set a 3-axis pose and the rotation', { ...pose4, effects }),
    pose4Timed: toDevice('A4T', 'Reach a 3-axis pose and rotation in a given time', { ...pose4, durationMs }),
    pose6: toDevice('A6', 'Set the pose of a 6-axis platform', { ...pose6, effects }),
    pose6Timed: toDevice('A6T', 'Reach a 6-axis pose in a given time', { ...pose6, durationMs }),
    pose7: toDevice('A7', 'Set a 6-axis pose and the rotation', { ...pose7, effects }),
    pose7Timed: toDevice('A7T', 'Reach a 6-axis pose and rotation in a given time', { ...pose7, durationMs }),
    cylinders3: toDevice('C3', 'Set the extension of 3 cylinders', { ...cylinders3, effects }),
    cylinders3Timed: toDevice('C3T', 'Extend 3 cylinders in a given time', { ...cylinders3, durationMs }),
    cylinders6: toDevice('C6', 'Set the extension of 6 cylinders', { ...cylinders6, effects }),
    cylinders6Timed: toDevice('C6T', 'Extend 6 cylinders in a given time', { ...cylinders6, durationMs }),
    cylinders7: toDevice('C7', 'Set the extension of 6 cylinders and the rotation', {
      ...cylinders7,
      effects,
    }),
    cylinders7Timed: toDevice('C7T', 'Extend 6 cylinders and rotate in a given time', {
      ...cylinders7,
      durationMs,
    }),
  },
});
