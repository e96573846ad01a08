// A search for an object as an async iterable, which goes on only while it is read.

import { NotRunningError } from '../core/base/errors.js'
import { type Guid, parseGuid } from '../core/base/guid.js'
import type { Links } from '../core/link/links.js'
import type { Found } from '../core/objects/search.js'
import type { Running } from './runtime.js'
import { checkSignal, checkWait, type WaitOptions, wait } from './wait.js'

/** The addresses are as each holder has listed them, and the links say how far to trust them. */
export async function* holdersOf(
  running: Running,
  guid: Guid,
  options: WaitOptions,
): AsyncGenerator<{ found: Found; links: Links }, void, undefined> {
  const [object, timeoutMs] = [parseGuid(guid), checkWait(options)]
  const overlay = running()
  const search = overlay.objects.searches.start(object, timeoutMs)
  try {
    // A service that has been started again has another core, and this search died with the old.
    while (running() === overlay) {
      checkSignal(options.signal)
      const found = await wait<Found | undefined>(options, (done) => {
        search.nextListed(done)
        return () => search.close()
      })
      if (!found) return
      yield { found, links: overlay.links }
    }
    throw new NotRunningError()
  } finally {
    search.close()
  }
}
