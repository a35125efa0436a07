/* The watchdog (ETG.5100 7.2): neither early nor late, and fed by nothing but a valid PDU. */
import { COMMANDS, encodeFrame } from '../../models/frame.js';
import { codeOf } from '../../models/meanings/common.js';
import { describePdu } from '../diagnose.js';
import { advance } from '../oracle.js';
import type { Probe } from '../probe.js';
import { isOctetByOctet } from '../setup.js';
import { needsAdapter, nothing, range, type Case } from './case.js';

const CLAUSE = '7.2';

async function toData(probe: Probe): Promise<void> {
  await probe.reach('Data');
  await probe.enable();
  await probe.step();
}

export const WATCHDOG: Case = {
  name: 'watchdog',
  title: 'The watchdog lets slow PDUs pass, and expires in time when one repeats or none comes',
  clause: CLAUSE,
  dependsOn: isOctetByOctet,
  async run(probe) {
    const { judge } = probe;
    await probe.open();
    await toData(probe);
    for (let i = 0; i < 3; i++) {
      await probe.dawdle();
      await probe.step();
    }
    await probe.expire();
    await toData(probe);
    judge.wire.rx = undefined;
    await probe.expire();
    // A master goes on by itself, from Reset to Session and back.
    for (let i = 0; i < 2 && judge.deadline; i++) await probe.expire();
  },
};

const otherTime = (watchdogMs: number): Case => ({
  name: `watchdog-${watchdogMs}-ms`,
  title: `A watchdog time of ${watchdogMs} ms holds, in place of the one before`,
  clause: '8.2.2.5',
  dependsOn: nothing,
  async run(probe) {
    needsAdapter(probe);
    const { judge } = probe;
    if (judge.waits.settleMs > watchdogMs / 4) probe.notRun('the device answers too slowly for it');
    if (probe.setup.role === 'master') await probe.open({ watchdogMs });
    else {
      await probe.open();
      await probe.reach('Data');
      await probe.sendReset();
      probe.tell({ watchdogMs });
      judge.mayRefuseWatchdog = true;
    }
    await toData(probe);
    await probe.expire();
  },
});

const PHASES = 10;
/** A multiple of every usual tick up to 10 ms. */
const PERIOD_MS = 40;

const noOffset: Case = {
  name: 'watchdog-offset',
  title: 'The watchdog may be coarse, but is not early every time, or late every time',
  clause: CLAUSE,
  dependsOn: nothing,
  async run(probe) {
    if (probe.isLive) probe.notRun('real time is not exact enough for it');
    const { judge } = probe;
    const errorsMs: number[] = [];
    for (const phase of range(PHASES)) {
      await probe.open();
      await probe.reach('Data');
      if (probe.setup.watchdogMs > 2 * PERIOD_MS) {
        const waitMs = PERIOD_MS - (judge.nextMs % PERIOD_MS) + phase;
        await probe.hold(waitMs);
        await probe.step();
      }
      errorsMs.push(await probe.expire());
    }
    const { toleranceMs } = judge.rig.timing.options;
    const [leastMs, mostMs] = [Math.min(...errorsMs), Math.max(...errorsMs)];
    if (mostMs < -(toleranceMs ?? 0)) judge.fail(`the watchdog was early in each of ${PHASES} tries`);
    // It may take a cycle to pass the deadline, and one more to send the PDU.
    if (leastMs > (toleranceMs ?? 2 * judge.waits.cycleMs))
      judge.fail(`the watchdog was ${leastMs} ms late or more in each of ${PHASES} tries`);
  },
};

const lateFrame: Case = {
  name: 'frame-after-watchdog',
  title: 'A valid PDU that comes after the watchdog time saves nothing (ruling 6)',
  clause: '8.3',
  dependsOn: nothing,
  async run(probe) {
    if (probe.isLive) probe.notRun('in real time the watchdog always comes first');
    const { judge } = probe;
    const { wire } = judge;
    await probe.open();
    await toData(probe);
    const { toleranceMs, lagMs, patienceMs, cycleMs } = judge.waits;
    const nowMs = judge.deadline!.latestMs + toleranceMs + lagMs + cycleMs;
    const event = { type: 'WatchdogExpired', nowMs } as const;
    wire.rx = encodeFrame(probe.partner.next(probe.model));
    wire.note(nowMs, `too late, so ${judge.begin(event).name}`, wire.rx);
    let changed = await wire.look(nowMs);
    while (!changed && wire.sight.atMs < nowMs + patienceMs) changed = await judge.look();

    // The device may have gone on to refuse the PDU in Reset, before it showed WD_EXPIRED.
    const tx = wire.sight.tx!;
    const codes = ['WD_EXPIRED', probe.setup.role === 'master' ? 'LOCAL_RESET' : 'INVALID_CMD'] as const;
    if (tx[0] === COMMANDS.Reset && codes.map(codeOf).includes(tx[1])) return;
    const cause = 'the device must look at its watchdog before it looks at the PDU';
    judge.fail(`expected Reset, received ${describePdu(tx)}`, cause, advance(judge.model, event));
  },
};

export const WATCHDOG_CASES: readonly Case[] = [...[100, 256, 65535].map(otherTime), noOffset, lateFrame];
