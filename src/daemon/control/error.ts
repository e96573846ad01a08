// The error of the control socket, at either end.

/** A call through the control socket could not be made or finished. */
export class ControlError extends Error {
  override readonly name = 'ControlError'
}
