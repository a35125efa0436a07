import { Host } from '../../src/host/index.js';

export const SIGNALS = { outputs: { on: 'bit', level: 'uint8' }, inputs: { ok: 'bit', reset: 'bit' } };

export const optionsFor = (i) => ({
  name: `c${i}`,
  connectionId: i + 1,
  slaveAddress: i + 1,
  watchdogMs: 50,
  outputSize: 2,
  inputSize: 2,
  sendOffset: 7 * i,
  receiveOffset: 7 * i,
  sessionId: counter(),
  ...SIGNALS,
});

function counter() {
  let count = 0;
  return () => ++count;
}

/** A host of masters and a host of their slaves, on process images that `step` copies, under virtual time. */
export function makeRig({ count = 1, host = {}, master = {}, slave = {}, devices = {} } = {}) {
  const image = () => ({ outputs: new Uint8Array(7 * count), inputs: new Uint8Array(7 * count) });
  const rig = {
    now: 0,
    events: [],
    deviceEvents: [],
    image: image(),
    deviceImage: image(),
    /** The connections whose cable is cut. */
    cut: new Set(),
    step(times = 1) {
      for (let n = 0; n < times; n++) {
        rig.now++;
        rig.plc.scan(rig.now);
        rig.stepDevices(0);
      }
      return rig;
    },
    /** The bus and the devices alone. */
    stepDevices(ms = 1) {
      rig.now += ms;
      const copy = (from, to) => {
        for (let i = 0; i < count; i++) if (!rig.cut.has(i)) to.set(from.subarray(7 * i, 7 * i + 7), 7 * i);
      };
      copy(rig.image.outputs, rig.deviceImage.inputs);
      rig.devices.scan(rig.now);
      copy(rig.deviceImage.outputs, rig.image.inputs);
    },
    outage(i = 0, ms = 200) {
      rig.cut.add(i);
      rig.step(ms).cut.delete(i);
      return rig.step(100);
    },
    types: () => rig.events.map(({ type }) => type),
    restartPlc() {
      rig.events.length = 0;
      rig.plc = new Host({ image: rig.image, clock, onEvent: (event) => rig.events.push(event), ...host });
      rig.masters = Array.from({ length: count }, (_, i) =>
        rig.plc.addMaster({ ...optionsFor(i), ...master }),
      );
    },
    restartDevices(options = slave) {
      rig.deviceEvents.length = 0;
      rig.devices = new Host({
        image: rig.deviceImage,
        clock,
        autoRestart: true,
        onEvent: (event) => rig.deviceEvents.push(event),
        logic() {
          for (const each of rig.slaves) Object.assign(each.inputs, rig.sensors);
        },
        ...devices,
      });
      rig.slaves = Array.from({ length: count }, (_, i) =>
        rig.devices.addSlave({ ...optionsFor(i), ...options }),
      );
    },
    sensors: { ok: true },
  };
  const clock = () => rig.now;
  rig.restartPlc();
  rig.restartDevices();
  return rig;
}
