// Linux's C library, for the calls that Node lacks. It needs the optional package koffi.

/** Rejects if koffi is not installed. */
export async function loadLibc() {
  const { default: koffi } = await import('koffi')
  // The process itself, so that glibc and musl both do.
  return { koffi, libc: koffi.load(null) }
}
