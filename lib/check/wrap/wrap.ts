// Replaces Node's functions with ones that look the same.

export type Native = (...args: unknown[]) => unknown;
type Wrapper = (...args: never[]) => unknown;

/** The function that each wrapper stands for, for `toString`. */
export const natives = new WeakMap<object, Native>();

function replace(owner: object, name: PropertyKey, value: Wrapper, native: Native): void {
  natives.set(value, native);
  const { enumerable = false } = Object.getOwnPropertyDescriptor(owner, name) ?? {};
  Reflect.defineProperty(owner, name, { value, enumerable, writable: true, configurable: true });
}

/** Does nothing if this Node has no such function, or if a `vm` context was given one that is wrapped. */
export function wrapFunction(
  owner: object | undefined,
  name: PropertyKey,
  make: (native: Native) => Wrapper,
): void {
  const native = owner && (Reflect.get(owner, name) as Native | undefined);
  if (typeof native !== 'function' || natives.has(native)) return;
  const wrapper = make(native);
  const properties: PropertyDescriptorMap = Object.getOwnPropertyDescriptors(native);
  delete properties.prototype;
  Object.defineProperties(wrapper, properties);
  replace(owner!, name, wrapper, native);
}

/** Changes a function's arguments, and leaves the rest to it. */
export function wrapArguments(
  owner: object | undefined,
  name: PropertyKey,
  change: (args: unknown[], self: unknown) => unknown[],
): void {
  wrapFunction(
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
  if (!native || natives.has(native)) return;
  const wrapper: Native = new Proxy(native, {
    construct: (_, args, target) =>
      construct(
        args,
        (given) => Reflect.construct(native, given, target === wrapper ? native : target) as Made,
      ),
  });
  replace(owner, name, wrapper, native);
  Reflect.set(native.prototype as object, 'constructor', wrapper);
}
