import type { Config } from './config.ts';
import type { Findings } from './findings.ts';

export const clusterFields = (dir: string): object => (dir ? {} : {});

export const checkCluster: (config: Config, findings: Findings) => void = () => undefined;
