// Compiled, not run: a wrong type here is an error.
import { expectTypeOf } from 'vitest';
import { DRIVE_STATUS, Host } from 'fsoe/host';

const options = { name: 'a', slaveAddress: 1, outputSize: 2, inputSize: 4, sendOffset: 0, receiveOffset: 0 };

const master = new Host().addMaster({
  ...options,
  connectionId: 1,
  watchdogMs: 100,
  outputs: { on: 'bit', limit: 'uint8' },
  inputs: { ...DRIVE_STATUS, speed: { type: 'int16', octet: 2 } },
});
expectTypeOf(master.outputs).toEqualTypeOf<{ on: boolean; limit: number }>();
expectTypeOf(master.inputs).toEqualTypeOf<
  Readonly<{ stoActive: boolean; sosActive: boolean; error: boolean; speed: number }>
>();

const slave = new Host().addSlave({ ...options, outputs: { on: 'bit' }, inputs: { level: 'float32' } });
expectTypeOf(slave.outputs).toEqualTypeOf<{ readonly on: boolean }>();
expectTypeOf(slave.inputs).toEqualTypeOf<{ level: number }>();
