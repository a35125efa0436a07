export { analyze, type AnalyzeOptions } from './analyze.js';
export { explainPdu, type PduExplanation, type PduOptions } from './explain-pdu.js';
export type { ConnectionNames } from './names.js';
export { toHtml } from './output/html.js';
export { toLua } from './output/lua.js';
export { toText } from './output/text.js';
export type { Analysis, Cause, ConnectionReport, Place, Reset } from './report.js';
