// Safe torque off (STO) on a drive, through a process image: node examples/drive-sto/demo.js
import { DRIVE_CONTROL, DRIVE_STATUS, Host } from 'fsoe/host';

// An EtherCAT stack would own these octets and exchange them. Here the drive works on them directly.
const image = { outputs: new Uint8Array(64), inputs: new Uint8Array(64) };
const axis = {
  name: 'axis',
  slaveAddress: 7,
  outputSize: 2,
  inputSize: 4,
  outputs: DRIVE_CONTROL,
  inputs: { ...DRIVE_STATUS, speed: { type: 'int16', octet: 2 } },
};

let nowMs = 0;
const clock = () => nowMs;
const say = (text) => console.log(`${String(nowMs).padStart(4)} ms  ${text}`);

let doorIsClosed = true;
const plc = new Host({
  image,
  clock,
  onEvent: ({ type, message }) => type !== 'valid' && say(message),
  logic() {
    // A 0 requests a safety function, so the drive has torque only while these are written as true.
    // A real machine also waits for a start command: see the emergency stop's reset button.
    master.outputs.stoReleased = doorIsClosed;
    master.outputs.ss1Released = true;
  },
});
const master = plc.addMaster({ ...axis, connectionId: 1, watchdogMs: 20, sendOffset: 12, receiveOffset: 16 });

let speed = 0;
const drive = new Host({
  image: { outputs: image.inputs, inputs: image.outputs },
  clock,
  autoRestart: true,
  logic() {
    slave.inputs.stoActive = !hasTorque();
    slave.inputs.speed = speed;
  },
});
const slave = drive.addSlave({ ...axis, sendOffset: 16, receiveOffset: 12 });
const hasTorque = () => slave.outputs.stoReleased && slave.outputs.ss1Released;

const during = (fromMs, toMs) => nowMs >= fromMs && nowMs < toMs;
const report = () =>
  say(`the PLC reads ${master.inputs.speed} rpm, and stoActive is ${master.inputs.stoActive}`);
const story = {
  190: report,
  200: () => say('the door opens'),
  390: report,
  400: () => say('the door closes'),
  600: () => say('the PLC hangs'),
  900: () => plc.acknowledge(),
};

for (let hadTorque = false; nowMs < 1000; nowMs++) {
  story[nowMs]?.();
  doorIsClosed = !during(200, 400);
  if (!during(600, 700)) plc.scan(nowMs);
  drive.scan(nowMs);
  if (hasTorque() !== hadTorque) say(hasTorque() ? 'the drive has torque' : 'the drive is in STO');
  hadTorque = hasTorque();
  speed = hadTorque ? Math.min(speed + 10, 1500) : Math.max(speed - 10, 0);
}
