import { encode as withLength } from 'it-length-prefixed'
import { expect, test } from 'vitest'
import { Hello } from '../../src/core/wire/generated/control.js'
import { PROTOCOL } from '../../src/libp2p/dial.js'
import { startNode } from '../support/nodes.js'

test.for([
  ['/tapestry/2.0.0', 'or a newer version of its protocol'],
  [PROTOCOL, 'it speaks version 2 of the protocol, not 1'],
])('a peer of version 2 on %s is named as the cause of a failed join', async ([id, cause]) => {
  const newer = await startNode()
  await newer.libp2p.unhandle(PROTOCOL)
  await newer.libp2p.handle(id, (stream) => {
    stream.send(withLength.single(Hello.encode({ version: 2 })))
  })

  await expect(startNode({ bootstrap: newer.addresses })).rejects.toMatchObject({
    name: 'JoinError',
    message: expect.stringContaining(cause),
  })
})
