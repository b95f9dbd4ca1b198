import type { Core } from '../core.ts';
import type { Engine } from '../engine.ts';
import { EmbeddedEngine } from './embedded-engine.ts';

/** Until `configure` is called, only the core's `config`, `clock` and `log` may be used. */
export function createEngine(core: Core): Engine {
  return new EmbeddedEngine(core);
}
