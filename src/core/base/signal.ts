// How a lower layer tells the higher ones of something without knowing them.

export class Signal<Args extends unknown[]> {
  private readonly listeners: Array<(...args: Args) => void> = []

  listen(listener: (...args: Args) => void): void {
    this.listeners.push(listener)
  }

  emit(...args: Args): void {
    for (const listener of this.listeners) listener(...args)
  }
}
