// Runs plc.yaml against devices.yaml in one process, under virtual time: node examples/emergency-stop/demo.js
import { join } from 'node:path';
import { readConfig, openHost } from 'fsoe/host';

let nowMs = 0;
const say = (text) => console.log(`${(nowMs / 1000).toFixed(3).padStart(6)} s  ${text}`);

async function open(file, onEvent) {
  const config = await readConfig(join(import.meta.dirname, file));
  const connections = config.connections.map((each) => ({ ...each, link: `memory:${each.name}` }));
  return openHost({ ...config, connections }, { clock: () => nowMs, onEvent });
}
const devices = await open('devices.yaml');
const plc = await open('plc.yaml', ({ type, message }) => type !== 'valid' && say(message));

const { panel, relay } = devices.host.connections;
const facts = [
  [() => panel.inputs.reset, 'reset is pressed'],
  [() => panel.valid && !panel.inputs.stopChannel1, 'the emergency stop is hit'],
  [() => relay.outputs.contactor, 'the contactor closes', 'the contactor opens'],
];
const before = facts.map(() => false);

for (; nowMs < 14_000; nowMs += 5) {
  plc.scan(nowMs);
  if (nowMs === 6000) say('the terminals go silent for half a second');
  if (nowMs < 6000 || nowMs >= 6500) devices.scan(nowMs);
  facts.forEach(([holds, begins, ends], i) => {
    if (holds() === before[i]) return;
    before[i] = holds();
    if (before[i] || ends) say(before[i] ? begins : ends);
  });
}
await Promise.all([plc.close(), devices.close()]);
