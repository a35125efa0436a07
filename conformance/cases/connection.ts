/* The connection as a whole: start-up, safe data, session IDs, and what earlier connections leave behind. */
import { COMMANDS, decodeFrame, frameLength } from '../../models/frame.js';
import type { Row } from '../../models/tables/table.js';
import { hexNumber } from '../../src/support/hex.js';
import { Random } from '../../src/support/random.js';
import { TABLES } from '../oracle.js';
import { Partner, flipped, seal, withCrcFlipped } from '../partner.js';
import type { Probe } from '../probe.js';
import { dataSizes, isOctetByOctet, receivedSize, startUpCycles, type Setup } from '../setup.js';
import { needsAdapter, nothing, range, type Case } from './case.js';
import { isDisputed } from './rows.js';
import { frameFor, variantsOf } from './variants.js';

/** It runs first at every size: it shows whether the device takes the sizes, and how fast it answers. */
export const START_UP: Case = {
  name: 'start-up',
  title: 'A faultless start-up reaches Data, and safe data flows',
  clause: '8.2.2',
  async run(probe) {
    await probe.open();
    await probe.reach('Data');
    await probe.enable();
    await probe.step(5);
    if (!probe.isLive) await probe.reset();
  },
};

async function sendFailSafeData(probe: Probe, withData: boolean): Promise<void> {
  const { model, partner } = probe;
  const content = partner.content(model, withData ? 'ProcessData' : 'FailSafeData');
  await probe.send(
    seal({ ...content, command: COMMANDS.FailSafeData }, partner.chain(model, 'FailSafeData')),
  );
}

export const FAIL_SAFE_DATA: Case = {
  name: 'fail-safe-data',
  title: 'FailSafeData carries zeros and gives zeros, whatever the other direction does',
  clause: '8.2.2.6.2',
  dependsOn: dataSizes,
  async run(probe) {
    await probe.open();
    await probe.reach('Parameter');
    if (probe.setup.role === 'master') await probe.step();
    for (const command of ['ProcessData', 'FailSafeData', 'ProcessData'] as const) {
      // The tables send the safe data even with FailSafeData (ruling 5), so a receiver must not pass it on.
      await sendFailSafeData(probe, true);
      if (!probe.isLive) await probe.command(command);
      await probe.step();
      await sendFailSafeData(probe, false);
      await probe.step();
    }
  },
};

const noRestart: Case = {
  name: 'no-restart',
  title: 'After a fault there is no ProcessData until the application asks for it',
  clause: '8.2.2.6',
  dependsOn: nothing,
  async run(probe) {
    needsAdapter(probe);
    await probe.open();
    for (let faults = 0; faults < 3; faults++) {
      await probe.reach('Data');
      await probe.step(20);
      await probe.enable();
      await probe.step();
      await probe.send(withCrcFlipped(probe.partner.next(probe.model), 0, 1));
    }
  },
};

const ID_COUNT = 16;

/** Even IDs with one random octet are more than half different, in all but one run of 10^11. */
async function checkSessionIds(probe: Probe, restart: () => Promise<unknown>, cause: string): Promise<void> {
  const ids: number[] = [];
  while (ids.length < ID_COUNT) {
    await restart();
    // The runner's own ID stays the same, or a device that copied it would pass.
    probe.partner = new Partner(probe.setup, new Random(0));
    await probe.reach('Session');
    ids.push(probe.model.variables.sessionId);
  }
  const listed = ids.slice(0, 4).map((id) => hexNumber(id, 4));
  const shown = `${ID_COUNT} session IDs (${listed.join(', ')}...)`;
  const different = (part: (id: number) => number): number => new Set(ids.map(part)).size;
  probe.judge.row = TABLES[probe.setup.role].rows.find(({ name }) => name === 'RESET_OK') as Row;
  if (different((id) => id) <= ID_COUNT / 2) probe.judge.fail(`${shown} repeat themselves`, cause);
  if (ids.every((id) => id >> 8 === (id & 0xff)))
    probe.judge.fail(`${shown} all have two equal octets`, 'the device sends one octet of the ID twice');
  if (different((id) => id >> 8) === 1 || different((id) => id & 0xff) === 1)
    probe.warning = `${shown} differ in one octet only, where 8.1.3.7 asks for a random 16-bit number`;
}

const sessionIds: Case = {
  name: 'session-ids',
  title: 'Session IDs differ from one start to the next',
  clause: '8.1.3.7',
  dependsOn: isOctetByOctet,
  async run(probe) {
    await probe.open();
    await checkSessionIds(probe, () => probe.sendReset(), 'each session needs a new random ID');
  },
};

const powerOnIds: Case = {
  name: 'session-ids-at-power-on',
  title: 'Session IDs differ from one power-on to the next',
  clause: '8.1.3.7',
  dependsOn: nothing,
  async run(probe) {
    needsAdapter(probe);
    await checkSessionIds(probe, () => probe.open(), 'the random numbers start alike at every power-on');
  },
};

async function checkEcho(probe: Probe, state: 'Connection' | 'Parameter', index: number): Promise<void> {
  await probe.reach(state, 'first');
  while (probe.partner.lastPart(probe.model).end <= index) await probe.step();
  const { model, partner, random } = probe;
  const content = partner.content(model, state);
  const safeData = flipped(content.safeData, index - partner.lastPart(model).start, 1 << random.below(8));
  await probe.send(seal({ ...content, safeData }, partner.chain(model, state)));
}

const safeParaSize = (setup: Setup): number => 6 + setup.applicationParameters.length;

const echo = (name: string, title: string, indexes: (setup: Setup) => number[]): Case => ({
  name,
  title,
  clause: '8.4.5.1',
  role: 'master',
  cycles: (setup) => (indexes(setup).length * startUpCycles(setup)) / 2,
  async run(probe) {
    await probe.open();
    for (const index of range(4)) await checkEcho(probe, 'Connection', index);
    for (const index of indexes(probe.setup)) await checkEcho(probe, 'Parameter', index);
  },
});

const lateAnswer: Case = {
  name: 'session-answer-after-noise',
  title: 'After wrong Session PDUs, the master still takes the right one (ruling 2)',
  clause: '8.4.3.1',
  role: 'master',
  dependsOn: isOctetByOctet,
  async run(probe) {
    await probe.open();
    await probe.reach('Session', 'first');
    const right = probe.partner.next(probe.model);
    for (const mask of [0x0001, 0x0100]) await probe.send(withCrcFlipped(right, 0, mask));
    const { judge } = probe;
    if (await probe.send(right, { optional: true })) return probe.reach('Data');
    // Such a master has taken SESSION_STAY2 once more.
    const { earliestMs } = judge.deadline!;
    judge.deadline = { earliestMs, latestMs: judge.wire.sight.atMs + probe.setup.watchdogMs };
    await probe.expire();
    probe.warning =
      'after SESSION_STAY2 the master ignores the right answer and waits for its watchdog. ' +
      'That is safe, and the standard can be read so (ruling 2)';
  },
};

const zeroImage: Case = {
  name: 'zeros-at-power-on',
  title: 'A process image of zeros is no PDU at power-on, and an unknown command later (ruling 7)',
  clause: '8.1.1',
  dependsOn: nothing,
  async run(probe) {
    needsAdapter(probe);
    const zeros = decodeFrame(new Uint8Array(frameLength(receivedSize(probe.setup))));
    await probe.open();
    await probe.send(zeros);
    await probe.reach('Data');
    await probe.send(zeros);
  },
};

const identities = (field: 'connectionId' | 'slaveAddress', name: string, words: string): Case => ({
  name,
  title: `The ${words} 1, 255, 256, 32,768 and 65,535 work like any other`,
  clause: '8.2.2.4',
  dependsOn: nothing,
  async run(probe) {
    if (probe.setup.role === 'master' || field === 'slaveAddress') needsAdapter(probe);
    for (const value of [1, 0x00ff, 0x0100, 0x8000, 0xffff]) {
      await probe.open({ [field]: value });
      await probe.reach('Data');
    }
  },
});

const newConnection: Case = {
  name: 'new-connection',
  title: 'A slave judges each start-up by itself, with nothing kept from the one before',
  clause: '8.5.4.1',
  role: 'slave',
  dependsOn: nothing,
  cycles: (setup) => 10 * startUpCycles(setup),
  async run(probe) {
    await probe.open();
    await probe.reach('Data');
    const lies = [
      { about: 'Connection', mask: [0, 0, 1] },
      { about: 'Connection', mask: [1] },
      { about: 'Parameter', mask: [1] },
      { about: 'Parameter', mask: [0, 0, 0, 0, 1] },
    ] as const;
    for (const lie of lies) {
      probe.tell({}, lie);
      await probe.reach(lie.about);
      await probe.step();
      probe.tell({ connectionId: 1 + probe.random.below(0xffff) });
      await probe.reach('Data');
    }
  },
};

const WALK_LENGTH = 60;

const randomWalk: Case = {
  name: 'random-walk',
  title: 'Rows in random order, with no power-on between them',
  clause: '8.3',
  dependsOn: isOctetByOctet,
  cycles: (setup) => WALK_LENGTH * startUpCycles(setup),
  async run(probe) {
    const { random } = probe;
    const variants = [...variantsOf(probe.setup, true).values()]
      .map((ofRow) => ofRow.filter(({ lie, verdict }) => !lie && !verdict))
      .filter((ofRow) => ofRow.length > 0);
    await probe.open();
    for (let i = 0; i < WALK_LENGTH; i++) {
      const variant = random.pick(random.pick(variants));
      await probe.reach(variant.state, variant.position);
      const choice = probe.isLive ? undefined : random.pick(['enable', 'enable', 'reset', 'wait', 'none']);
      if (choice === 'enable') await probe.enable();
      const row = await probe.send(frameFor(variant, probe.model, probe.partner, random));
      probe.suspect = row;
      // SESSION_FAIL5 does not set InitSeqNo back, which matters to the same stacks as SESSION_STAY2 does.
      if (isDisputed(row) || row?.name === 'SESSION_FAIL5') await probe.sendReset();
      else if (choice === 'reset') probe.suspect = await probe.reset();
      else if (choice === 'wait') await probe.outwait();
    }
  },
};

export const CONNECTION_CASES: readonly Case[] = [
  noRestart,
  sessionIds,
  powerOnIds,
  echo('echo-ends', 'The first and last octets of each echo are compared', (setup) => [
    ...new Set([0, safeParaSize(setup) - 1]),
  ]),
  echo('every-echo-octet', 'Every octet of an echo is compared', (setup) => range(safeParaSize(setup))),
  lateAnswer,
  zeroImage,
  identities('connectionId', 'connection-ids', 'connection IDs'),
  identities('slaveAddress', 'slave-addresses', 'slave addresses'),
  newConnection,
  randomWalk,
];
