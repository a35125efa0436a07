import { describe } from 'vitest';
import { testNodeContract } from '../helpers/node-contract.js';
import { ENGINE } from '../helpers/pair.js';

describe('the engine', () => testNodeContract(ENGINE));
