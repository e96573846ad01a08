// How a command that runs until it is interrupted learns of that.

/** Under npx one Ctrl-C arrives twice: from the terminal, and passed on by npm. */
const ECHO_MS = 500

/** SIGQUIT would otherwise dump core, with the private key in it. */
const ENDING = ['SIGINT', 'SIGTERM', 'SIGQUIT'] as const
/**
 * A closed terminal sends the first, and log rotation any of them. Left to Node, SIGUSR1 would open
 * a debugger to every user of the host, and the others would end the process.
 */
const RELOADING = ['SIGHUP', 'SIGUSR1', 'SIGUSR2'] as const

/** A later signal finds no listener, and so ends the process at once. */
export function firstSignal(): Promise<NodeJS.Signals> {
  return new Promise((resolve) => {
    function stopListening(): void {
      for (const signal of ENDING) process.off(signal, onSignal)
    }
    function onSignal(signal: NodeJS.Signals): void {
      setTimeout(stopListening, ECHO_MS).unref()
      resolve(signal)
    }
    for (const signal of ENDING) process.on(signal, onSignal)
  })
}

/** For a daemon, which runs on after them. */
export function onReloadSignals(listener: (signal: NodeJS.Signals) => void): void {
  for (const signal of RELOADING) process.on(signal, listener)
}
