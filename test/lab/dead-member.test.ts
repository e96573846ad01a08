// A newcomer whose gateway still names members that have just gone.

import { expect, test } from 'vitest'
import { sharedDigits } from '../../src/core/base/guid.js'
import { linkedUp } from './harness/conditions.js'
import { openLab } from './harness/for-tests.js'

/** One unanswered question alone would take 4 s. */
const MAX_JOIN_MS = 3500

test('a killed member and a silent one do not hold up a join', async () => {
  const lab = await openLab({ delayMs: 5 })
  const gateway = await lab.start()
  const [killed, silent] = [await lab.join(gateway), await lab.join(gateway)]
  await linkedUp([gateway, killed, silent])
  // The newcomer is held at the door, as the gateway soon stops naming those that have gone.
  gateway.process.child.kill('SIGSTOP')
  const newcomer = await lab.start({ bootstrap: gateway.address })
  await Promise.all([killed.process.end('SIGKILL'), lab.network.isolate(silent.host)])

  const start = performance.now()
  gateway.process.child.kill('SIGCONT')
  await newcomer.process.printed(/joined the overlay/)
  expect(performance.now() - start).toBeLessThan(MAX_JOIN_MS)
  // It did hear of them. A node that does not answer gets a place only in an empty slot.
  const slotsOf = (guids: string[]) =>
    new Set(guids.map((guid) => guid.slice(0, sharedDigits(newcomer.guid, guid) + 1)))
  expect(slotsOf(await newcomer.neighbours())).toEqual(
    slotsOf([gateway.guid, killed.guid, silent.guid]),
  )
})
