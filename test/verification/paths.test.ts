/* Paths through the XState machines, as real frames, on the engine. */
import { describe, expect, test } from 'vitest';
import { getShortestPaths } from 'xstate/graph';
import { COMMANDS } from '../../models/frame.js';
import { rowKey } from '../../models/tables/table.js';
import { Duel, MACHINES, NEW_CHAIN, TABLES, frameFor, messagesOf } from '../helpers/duel.js';
import { ENGINE, OPTIONS } from '../helpers/pair.js';

const FLAWS = [
  {},
  { chain: NEW_CHAIN },
  { wrongCrc: 0 },
  { wrongCrc: 1 },
  { connId: 0 },
  { connId: 0x107 },
  { spoil: 0 },
];
const MOVES = [...Object.keys(COMMANDS), 0x37].flatMap((command) =>
  FLAWS.map((flaw) => ({ command, ...flaw })),
);

/** CRCs and counters would make the graph endless. This keeps what decides which rows can follow. */
function abstractState({ value: state, context: v }, event, config) {
  const stored = { Connection: v.connectionData, Parameter: v.safePara }[state];
  const sofar = v.role === 'slave' && stored ? [...stored.subarray(0, stored.length - v.bytesToBeSent)] : [];
  const firstWrong = sofar.findIndex((octet, i) => octet !== messagesOf(config)[state][i]);
  const left = state === 'Reset' ? 0 : v.bytesToBeSent;
  return [
    state,
    event?.type,
    v.row,
    left,
    v.dataCommand,
    state === 'Session' && v.secondSessionFrameSent,
    firstWrong,
  ].join();
}

function pathsFor(role, config) {
  const ownData = new Uint8Array(role === 'master' ? config.outputSize : config.inputSize);
  const events = (snapshot) => [
    { type: 'ResetConnection', nowMs: 0 },
    ...(snapshot.context.row === undefined
      ? []
      : [
          ...MOVES.map((move) => ({
            type: 'FrameReceived',
            move,
            frame: frameFor(snapshot, config, move),
            ownData,
            nowMs: 0,
          })),
          { type: 'SetDataCommand', dataCmd: 'ProcessData' },
          ...(snapshot.context.deadlineMs < Infinity ? [{ type: 'WatchdogExpired', nowMs: 0 }] : []),
        ]),
  ];
  return getShortestPaths(MACHINES[role], {
    input: { ...config, sessionId: () => 0x1234 },
    events,
    serializeState: (snapshot, event) => abstractState(snapshot, event, config),
    serializeEvent: ({ type, move }) => type + MOVES.indexOf(move),
  });
}

const PLAY = {
  'xstate.init': () => {},
  ResetConnection: (duel) => duel.reset(),
  SetDataCommand: (duel, { dataCmd }) => duel.command(dataCmd),
  FrameReceived: (duel, { move }) => duel.send(move),
  WatchdogExpired(duel) {
    duel.waitForDeadline();
    duel.cycle(undefined);
  },
};

/** Runs each path, and goes on from its end to Data: a variable that a row left wrong shows only later. */
function rowsTaken(role, config, engine) {
  const rows = new Set();
  for (const { steps } of pathsFor(role, config)) {
    const duel = new Duel(role, config, engine);
    duel.write([0xa5, 0x5a, 0x3c]);
    for (const { event } of steps) {
      duel.now += 1;
      PLAY[event.type](duel, event);
    }
    duel.rows.forEach((row) => rows.add(row));
    for (let i = 0; i < 16 && !duel.model.valid; i++) duel.send();
  }
  return rows;
}

describe.each([
  ['master', 47],
  ['slave', 69],
])('%s', (role, count) => {
  const sizes = role === 'master' ? { outputSize: 1, inputSize: 4 } : { outputSize: 4, inputSize: 1 };
  const config = { ...OPTIONS, ...sizes };

  test(`the engine follows the model along paths that take all ${count} rows`, () => {
    const all = new Set(TABLES[role].rows.map(rowKey));
    expect(all.size).toBe(count);
    expect(rowsTaken(role, config)).toEqual(all);
  });

  test('an engine that answers a wrong CRC with the wrong code is caught', () => {
    const spoil = (Class) =>
      class extends Class {
        fail(row, code) {
          return super.fail(row, row === 'PARA_FAIL1' ? 7 : code);
        }
      };
    const engine = { Master: spoil(ENGINE.Master), Slave: spoil(ENGINE.Slave) };
    expect(() => rowsTaken(role, config, engine)).toThrow(/INVALID_DATA/);
  });
});
