import { Master, Slave, type MasterOptions, type SafetyNode, type SlaveOptions } from '../fsoe/index.js';

/** One implementation of both roles. */
export interface NodeClasses {
  readonly Master: new (options: MasterOptions) => SafetyNode;
  readonly Slave: new (options: SlaveOptions) => SafetyNode;
}

export const ENGINE: NodeClasses = { Master, Slave };

/** The models, which are loaded only when asked for: they bring XState with them. */
export async function loadModels(): Promise<NodeClasses> {
  const { ModelMaster, ModelSlave } = await import('../../models/model-node.js');
  return { Master: ModelMaster, Slave: ModelSlave };
}
