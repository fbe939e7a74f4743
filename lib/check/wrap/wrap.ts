// Replaces Node's functions with ones that look the same.

// eslint-disable-next-line @typescript-eslint/no-unsafe-function-type
export type Native = Function;

/** The function that each wrapper stands for, for `toString`. */
export const natives = new WeakMap<object, Native>();

/** Does nothing if this Node has no such function. */
export function wrap(
  owner: object | undefined,
  name: PropertyKey,
  make: (native: Native) => Native,
): void {
  const native: unknown = owner && Reflect.get(owner, name);
  if (typeof native !== 'function') return;
  const wrapper = make(native);
  const properties: PropertyDescriptorMap = Object.getOwnPropertyDescriptors(native);
  delete properties.prototype;
  Object.defineProperties(wrapper, properties);
  natives.set(wrapper, native);
  const { enumerable } = Object.getOwnPropertyDescriptor(owner, name) ?? {};
  Object.defineProperty(owner, name, {
    value: wrapper,
    enumerable,
    writable: true,
    configurable: true,
  });
}

/** Changes a function's arguments, and leaves the rest to it. */
export function wrapArguments(
  owner: object | undefined,
  name: PropertyKey,
  change: (args: unknown[], self: unknown) => unknown[],
): void {
  wrap(
    owner,
    name,
    (native) =>
      function (this: unknown, ...args: unknown[]): unknown {
        return Reflect.apply(native, this, change(args, this));
      },
  );
}

/** `construct` calls `make` with the arguments that the real constructor is to get. */
export function wrapConstructor<Made extends object>(
  owner: object,
  name: string,
  construct: (args: unknown[], make: (args: unknown[]) => Made) => Made,
): void {
  const native = Reflect.get(owner, name) as Native | undefined;
  if (!native) return;
  const wrapper: Native = new Proxy(native, {
    construct: (_, args, target) =>
      construct(
        args,
        (given) => Reflect.construct(native, given, target === wrapper ? native : target) as Made,
      ),
  });
  natives.set(wrapper, native);
  Reflect.set(owner, name, wrapper);
  Reflect.set(native.prototype as object, 'constructor', wrapper);
}
