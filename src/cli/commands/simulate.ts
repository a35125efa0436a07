import { Option, type Command } from 'commander';
import { ENGINE } from '../../host/node-classes.js';
import { scenario, type ScenarioOptions } from '../../host/simulation/scenario.js';
import { SIMULATION_DEFAULTS, Simulation, type SimulationOptions } from '../../host/simulation/simulation.js';
import { recordTraces } from '../../host/trace/recorder.js';
import { columns } from '../../support/columns.js';
import { writeOutput } from '../../support/files.js';
import { CHANNEL_FAULTS } from '../../transports/faulty/channel.js';
import { examples, numberFlag } from '../flags.js';
import { nodeFlag } from '../node-flags.js';
import { Timeline } from '../timeline.js';

interface Flags extends SimulationOptions, ScenarioOptions {
  readonly trace?: string;
}

const INTRODUCTION = `A master and a slave under virtual time. The slave reads an emergency stop (the input) and drives a
contactor (the output). Each line is a row of the state tables of ETG.5100 that one of them took.
`;

export function define(command: Command): void {
  command
    .addOption(
      new Option('--fault <kind>', 'what the channel does wrong')
        .choices([...Object.keys(CHANNEL_FAULTS), 'none'])
        .default('corruption'),
    )
    .addOption(
      new Option('--role <role>', 'whose PDUs the fault hits').choices(['master', 'slave']).default('master'),
    );
  for (const name of [
    'connectionId',
    'slaveAddress',
    'watchdogMs',
    'outputSize',
    'inputSize',
    'cycleMs',
    'seed',
  ] as const) {
    command.addOption(nodeFlag(name, SIMULATION_DEFAULTS[name]));
  }
  command
    .addOption(nodeFlag('applicationParameters'))
    .option('--latency-ms <ms>', 'how long a PDU takes each way', numberFlag(0, 60_000), 0)
    .option('--trace <file>', 'also write a trace, for `fsoe replay` and `fsoe diagram`')
    .addHelpText('after', `\nFaults:\n${columns(Object.entries(CHANNEL_FAULTS), '  ')}`)
    .addHelpText(
      'after',
      examples('fsoe simulate', 'fsoe simulate --fault loss --role slave --trace loss.jsonl'),
    )
    .action(simulate);
}

async function simulate(flags: Flags): Promise<void> {
  const { classes, traces } = recordTraces(ENGINE);
  const simulation = new Simulation({ ...flags, classes });
  const timeline = new Timeline(console.log);

  console.log(INTRODUCTION);
  for (const cycle of scenario(simulation, flags)) timeline.add(cycle);
  timeline.end();

  if (flags.trace)
    await writeOutput(flags.trace, traces.map((trace) => `${JSON.stringify(trace)}\n`).join(''));
}
