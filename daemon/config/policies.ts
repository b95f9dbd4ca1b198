import type { Config } from './config.ts';
import type { Findings } from './findings.ts';

export const policiesFields = (dir: string): object => (dir ? {} : {});

export const checkPolicies: (config: Config, findings: Findings) => void = () => undefined;
