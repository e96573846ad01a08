import { expect, test } from 'vitest'
import type { Links } from '../../src/core/link/links.js'
import { withTrustedAddresses } from '../../src/libp2p/addresses.js'
import { LOCAL, REMOTE } from '../support/address-samples.js'

test("only the remote addresses of another host's contact reach the application", () => {
  const contact = { guid: '', addresses: [...LOCAL, ...REMOTE] }
  const links = (mustBeRemote: boolean) => ({ mustBeRemote: () => mustBeRemote }) as never as Links

  expect(withTrustedAddresses(contact, links(true)).addresses).toEqual(REMOTE)
  expect(withTrustedAddresses(contact, links(false)).addresses).toEqual(contact.addresses)
})
