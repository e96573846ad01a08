// How a command that runs until it is interrupted learns of that.

/** Under npx one Ctrl-C arrives twice: from the terminal, and passed on by npm. */
const ECHO_MS = 500

/** A later signal finds no listener, and so ends the process at once. */
export function firstSignal(): Promise<NodeJS.Signals> {
  return new Promise((resolve) => {
    function onSignal(signal: NodeJS.Signals): void {
      setTimeout(() => process.off('SIGINT', onSignal).off('SIGTERM', onSignal), ECHO_MS).unref()
      resolve(signal)
    }
    process.on('SIGINT', onSignal).on('SIGTERM', onSignal)
  })
}
