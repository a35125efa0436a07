import { once } from 'node:events';
import { createBrowserInspector, createInspector, createWebSocketInspector } from '@statelyai/inspect';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocketServer } from 'ws';
import { createMachine } from 'xstate';
import { ModelMaster, ModelSlave } from '../../models/index.js';

/** Each gives one of Stately's inspectors, whose events arrive at `take` as its viewer would get them. */
const INSPECTORS = {
  'a custom adapter': (take) => createInspector({ send: (event) => take(JSON.parse(JSON.stringify(event))) }),

  'a WebSocket': async (take) => {
    const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
    await once(server, 'listening');
    server.on('connection', (socket) => socket.on('message', (data) => take(JSON.parse(data))));
    const inspector = createWebSocketInspector({ url: `ws://127.0.0.1:${server.address().port}` });
    onTestFinished(() => {
      inspector.stop();
      server.close();
    });
    return inspector;
  },

  // The hosted viewer gets its events by postMessage, which refuses functions as structuredClone does.
  "a browser's window": (take) => {
    const window = {
      open: () => ({ postMessage: (event) => take(structuredClone(event)) }),
      addEventListener: (_, listener) => listener({ data: { type: '@statelyai.connected' } }),
    };
    // The limit also counts an object's keys, and the context has more than its default of 10.
    return createBrowserInspector({ window, url: 'about:blank', serializationDepthLimit: 32 });
  },
};

test.each(Object.keys(INSPECTORS))('the models report to an inspector over %s', async (name) => {
  const events = [];
  const { inspect } = await INSPECTORS[name]((event) => events.push(event));
  const options = { slaveAddress: 3, outputSize: 2, inputSize: 2, inspect };
  const master = new ModelMaster({ ...options, connectionId: 7, watchdogMs: 100 });
  const slave = new ModelSlave({ ...options, verifyParameters: () => 0 });
  for (let nowMs = 0; slave.state !== 'Data' && nowMs < 20; nowMs++) {
    master.cycle(slave.pdu, nowMs);
    slave.cycle(master.pdu, nowMs);
  }

  const inData = () =>
    events.filter(({ snapshot, type }) => type === '@xstate.snapshot' && snapshot.value === 'Data');
  await expect.poll(inData, { timeout: 60_000 }).toHaveLength(2);
  const [{ snapshot }, { event }] = inData();
  expect(snapshot.context.row).toBe('PARA_OK');
  expect(Object.values(snapshot.context.pdu)).toEqual([...master.pdu]);
  expect([event.type, Object.values(event.frame.safeData)]).toEqual(['FrameReceived', [0, 0]]);

  const machines = events.flatMap(({ definition }) =>
    definition ? createMachine(JSON.parse(definition)) : [],
  );
  expect(machines.map(({ id, states }) => [id, Object.keys(states).length])).toEqual([
    ['master', 5],
    ['slave', 5],
  ]);
  expect([master.lastFault, slave.lastFault]).toEqual([undefined, undefined]);
});
