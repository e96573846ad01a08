// One thing that the doctor has found.

export interface Finding {
  check: 'config' | 'node' | 'ports' | 'bootstrap' | 'udp' | 'nat' | 'paths' | 'buffers' | 'tun'
  /** With a `warning` the node works, though not at its best. */
  verdict: 'ok' | 'skipped' | 'warning' | 'failure'
  message: string
  /** What to do about a warning or a failure. */
  advice: string | null
}

export function findingsOf(check: Finding['check']) {
  const plain = (verdict: Finding['verdict']) => (message: string) =>
    ({ check, verdict, message, advice: null }) satisfies Finding
  const advised = (verdict: Finding['verdict']) => (message: string, advice: string) =>
    ({ check, verdict, message, advice }) satisfies Finding
  return {
    ok: plain('ok'),
    skipped: plain('skipped'),
    warning: advised('warning'),
    failure: advised('failure'),
  }
}
