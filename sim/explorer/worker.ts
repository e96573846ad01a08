// One process of `npm run explore`: it answers each seed that it is sent with what came of it.

import { explore } from './explore.js'

export interface Outcome {
  violations: string[]
  postings: number
  /** Hops that were checked against a policy. */
  judged: number
}

process.on('message', (seed: number) => {
  const { violations, ledger, watch } = explore(seed)
  const outcome: Outcome = { violations, postings: ledger.postings.length, judged: watch.judged }
  process.send?.(outcome)
})
