// libp2p needs Promise.withResolvers, which Node 20 lacks. Import this before libp2p.

if (!('withResolvers' in Promise)) {
  Object.defineProperty(Promise, 'withResolvers', {
    configurable: true,
    writable: true,
    value<T>(this: PromiseConstructor) {
      let resolve: ((value: T | PromiseLike<T>) => void) | undefined
      let reject: ((reason: unknown) => void) | undefined
      const promise = new this<T>((...settlers) => {
        ;[resolve, reject] = settlers
      })
      return { promise, resolve, reject }
    },
  })
}
