import type { Command } from 'commander';
import { defineSingleNode } from '../single-node.js';

export function define(command: Command): void {
  defineSingleNode(command, 'slave');
}
