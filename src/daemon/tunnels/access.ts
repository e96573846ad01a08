// Who may come in through a tunnel. Anyone can join an open overlay, so "any member" is a safe
// answer only where a network key guards the membership.

import { InvalidArgumentError } from '../../core/base/errors.js'
import { type Guid, parseGuid } from '../../core/base/guid.js'

export interface Access {
  /** Empty if every holder of the network key may come in. */
  readonly allow: readonly Guid[]
  allows(peer: Guid): boolean
}

/**
 * A list binds even with a network key. Throws if there is neither.
 * `what` is the thing to be opened, as the error names it: `the service "ssh"`.
 */
export function accessTo(
  what: string,
  allow: readonly string[] | undefined,
  { isPrivate }: { isPrivate: boolean },
): Access {
  const allowed = new Set(allow?.map(parseGuid))
  if (allowed.size > 0) return { allow: [...allowed], allows: (peer) => allowed.has(peer) }
  if (isPrivate) return { allow: [], allows: () => true }
  throw new InvalidArgumentError(
    `${what} would be open to anyone who joins the overlay; ` +
      'name the nodes that may use it with --allow (allow in a config file), or use a network key',
  )
}

/** Throws as a node would at its start, if its settings leave a tunnel open to anyone. */
export function checkAccess(settings: {
  networkKey?: Uint8Array | string
  expose?: readonly { service: string; allow?: readonly string[] }[]
  tun?: { allow?: readonly string[] }
}): void {
  const { networkKey, expose = [], tun } = settings
  const overlay = { isPrivate: networkKey !== undefined }
  for (const { service, allow } of expose) {
    accessTo(`the service ${JSON.stringify(service)}`, allow, overlay)
  }
  if (tun) accessTo('the IP tunnel', tun.allow, overlay)
}
