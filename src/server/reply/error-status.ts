/**
 * Tells whether a response's status belongs to an error. A handler that sends after its request has failed finds the
 * status that was set for the error, and must not escape its type under it.
 */
export class ErrorStatus {
  /** False once code outside the error handlers has chosen a status. */
  isSet = true

  constructor(response: { statusCode: number }, isInErrorHandler: () => boolean) {
    // An HTTP/2 response has an accessor of its own, which must still run.
    const inner = descriptorOf(response, 'statusCode')
    let status = response.statusCode
    Object.defineProperty(response, 'statusCode', {
      configurable: true,
      enumerable: true,
      get: () => inner?.get?.call(response) ?? status,
      set: (value: number) => {
        inner?.set?.call(response, value)
        status = value
        this.isSet = isInErrorHandler()
      },
    })
  }
}

function descriptorOf(object: object | null, key: string): PropertyDescriptor | undefined {
  if (object === null) return undefined
  return Object.getOwnPropertyDescriptor(object, key) ?? descriptorOf(Object.getPrototypeOf(object), key)
}
