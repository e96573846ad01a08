// The public surface of `libp2p-tapestry/testnet`.

export * from './libp2p/testnet.js'
