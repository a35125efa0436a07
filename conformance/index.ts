export type { AdapterFunction, AdapterRequest } from './devices/adapter.js';
export type { ConformanceOptions } from './options.js';
export type { CaseResult, Failure, Report } from './report.js';
export { htmlReport } from './reports/html.js';
export { junitReport } from './reports/junit.js';
export { textReport } from './reports/text.js';
export { runConformance } from './run.js';
