import { describe } from 'vitest';
import { lockstep } from '../../models/lockstep.js';
import { testNodeContract } from '../helpers/node-contract.js';
import { ENGINE, MODELS } from '../helpers/pair.js';

describe('the models', () => testNodeContract(MODELS));
describe('lockstep', () => testNodeContract(lockstep(ENGINE)));
