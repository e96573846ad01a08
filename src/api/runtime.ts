// One life of the core, as the public calls see it. A service that is started again gets another.

import { NotRunningError } from '../core/base/errors.js'
import type { Overlay } from '../core/overlay.js'

export interface Runtime {
  readonly overlay: Overlay
  /** True from the moment that it is asked to stop. */
  readonly isStopping: boolean
  /** Resolves once the host's ports are open. */
  listen(): Promise<void>
}

/** Gives the core, or throws `NotRunningError`. */
export type Running = () => Overlay

export function overlayOf(runtime: Runtime | undefined): Overlay {
  if (!runtime || runtime.isStopping) throw new NotRunningError()
  return runtime.overlay
}
