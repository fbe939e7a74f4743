// Has each `a[i]` pass its object and key through the check. The access itself stays native.
import { createRequire } from 'node:module';
import type { AnyNode, CallExpression, MemberExpression, NewExpression, Program } from 'acorn';
import { closing, opening, RUNTIME } from './marks.js';

// Loaded only when a file is not in the cache.
const load = createRequire(import.meta.url);

/** Calls that may touch shared memory. Any other name is still seen, at the cost of a stack a call. */
const METHODS =
  /^(?:(?:get|set|read|write)(?:Big)?(?:U?[Ii]nt|Float|Double)\w*|add|sub|and|or|xor|load|store|exchange|compareExchange|wait|waitAsync|at|set|fill|copy|copyWithin|slice|write|toString|indexOf|includes|forEach|reduce|decode)$/;
const UPDATES = /^(?:add|sub|and|or|xor|exchange)$/;
const NUMBER_METHODS =
  /^(?:to(?:String|Fixed|Precision|Exponential|LocaleString)|valueOf|constructor)$/;
const TYPED_ARRAY = /^(?:Big)?(?:Int|Uint|Float)\d+(?:Clamped)?Array$/;

/** Node 20 still takes the old word, and the parser does not. */
const IMPORT_ASSERTION = /(['"] *)assert(?= *\{)/g;

/** What a typed array's element cannot be, by the parent's type and field. */
const NEEDS_AN_OBJECT = new Set([
  'CallExpression.callee',
  'NewExpression.callee',
  'TaggedTemplateExpression.tag',
  'ForOfStatement.right',
  'SpreadElement.argument',
]);
const ASSIGNED = new Set([
  'UpdateExpression.argument',
  'ForInStatement.left',
  'ForOfStatement.left',
  'ArrayPattern.elements',
  'AssignmentPattern.left',
  'RestElement.argument',
]);

/** Expressions that, given such parts, cannot take a lock or wait. */
const INERT = new Set([
  'Literal',
  'Identifier',
  'UnaryExpression',
  'BinaryExpression',
  'LogicalExpression',
  'ConditionalExpression',
  'ParenthesizedExpression',
]);

const isNode = (value: unknown): value is AnyNode =>
  typeof (value as AnyNode | null | undefined)?.type === 'string';

const bare = (node: AnyNode): AnyNode =>
  node.type === 'ParenthesizedExpression' ? bare(node.expression) : node;

function nameOf(node: AnyNode): string {
  if (node.type === 'Identifier') return node.name;
  if (node.type === 'MemberExpression') return node.computed ? '' : nameOf(node.property);
  // As in `(0, eval)(code)`.
  const inner = bare(node);
  const last = inner.type === 'SequenceExpression' ? inner.expressions.at(-1)! : undefined;
  return last?.type === 'Identifier' ? last.name : '';
}

function isElement(node: AnyNode): node is MemberExpression {
  if (node.type !== 'MemberExpression' || !node.computed || node.object.type === 'Super')
    return false;
  return node.property.type !== 'Literal' || !Number.isNaN(Number(node.property.value));
}

const isInert = (node: AnyNode): boolean =>
  (INERT.has(node.type) || isElement(node)) && Object.values(node).filter(isNode).every(isInert);

/** The last `?.` of a chain, which skips all that follows it. */
function optionalLink(node: AnyNode): AnyNode | undefined {
  if (node.type !== 'MemberExpression' && node.type !== 'CallExpression') return undefined;
  if (node.optional) return node;
  return optionalLink(node.type === 'MemberExpression' ? node.object : node.callee);
}

class Rewriter {
  readonly #insertions: { at: number; text: string; order: number }[] = [];
  readonly #semicolons: Set<number>;
  #site: number;

  constructor(firstSite: number, semicolons: Set<number>) {
    this.#site = firstSite;
    this.#semicolons = semicolons;
  }

  /** `role` is the parent's type and the field that holds the node. */
  visit(node: AnyNode, parent?: AnyNode, role = ''): void {
    if (node.type === 'ParenthesizedExpression' || node.type === 'ChainExpression') {
      return this.visit(node.expression, parent, role);
    }
    // Its object could answer for any name, ours too.
    if (node.type === 'WithStatement') return;
    if (isElement(node)) this.#element(node, parent!, role);
    else if (node.type === 'CallExpression' || node.type === 'NewExpression')
      this.#call(node, role);
    const isTarget = node.type === 'Property' && role === 'ObjectPattern.properties';
    for (const [field, value] of Object.entries(node)) {
      const as = isTarget && field === 'value' ? 'ArrayPattern.elements' : `${node.type}.${field}`;
      if (isNode(value)) this.visit(value, node, as);
      else if (Array.isArray(value))
        for (const item of value) if (isNode(item)) this.visit(item, node, as);
    }
  }

  applyTo(code: string): string {
    const insertions = this.#insertions.sort((a, b) => a.at - b.at || a.order - b.order);
    const parts = insertions.map(
      ({ at, text }, i) => code.slice(insertions[i - 1]?.at ?? 0, at) + text,
    );
    return parts.join('') + code.slice(insertions.at(-1)?.at ?? 0);
  }

  #element(node: MemberExpression, parent: AnyNode, role: string): void {
    const isDeleted = parent.type === 'UnaryExpression' && parent.operator === 'delete';
    const isObject = role === 'MemberExpression.object' && !NUMBER_METHODS.test(nameOf(parent));
    if (isDeleted || isObject || NEEDS_AN_OBJECT.has(role)) return;
    const object = this.#hold(node);
    if (!object) return;
    const [site, { property }] = [this.#site++, node];
    if (parent.type !== 'AssignmentExpression' || bare(parent.left) !== node) {
      return this.#wrap(property, `${ASSIGNED.has(role) ? 'write' : 'read'}(${site},${object},`);
    }
    const { operator, right } = parent;
    if (isInert(right) && !['&&=', '||=', '??='].includes(operator)) {
      return this.#wrap(property, `write(${site},${object},`);
    }
    // The store comes after the right side, which may wait for another thread.
    this.#wrap(property, operator === '=' ? `aim(${object},` : `readAndAim(${site},${object},`);
    this.#wrap(right, `assign(${this.#site++},${RUNTIME}.target,${RUNTIME}.key,`);
  }

  /** Returns an expression for the object that can be evaluated just before the key. */
  #hold({ object, optional }: MemberExpression): string | undefined {
    if (object.type === 'Identifier') return object.name === 'arguments' ? undefined : object.name;
    if (object.type === 'ThisExpression') return 'this';
    const link = optional ? undefined : optionalLink(object);
    if (!link) this.#wrap(object, 'hold(');
    else if (link.type === 'MemberExpression') {
      // A call around the object ends its chain, so a new `?.` carries it on.
      this.#wrap(object, 'holdChain(', ')?.');
      this.#wrap(link.object, 'link(');
    } else return undefined;
    return `${RUNTIME}.held`;
  }

  #call({ callee, arguments: args }: CallExpression | NewExpression, role: string): void {
    const [name, last] = [nameOf(callee), args.at(-1)];
    if (!last) return;
    if (METHODS.test(name)) {
      const isAtomic = callee.type === 'MemberExpression' && nameOf(callee.object) === 'Atomics';
      const isDropped = isAtomic && UPDATES.test(name) && role === 'ExpressionStatement.expression';
      const call = `at(${isDropped ? '-' : ''}${this.#site++},`;
      return this.#wrap(last.type === 'SpreadElement' ? last.argument : last, call);
    }
    if (last.type === 'SpreadElement') return;
    if (TYPED_ARRAY.test(name) && args.length === 1) this.#wrap(last, `copy(${this.#site++},`);
    // A method of that name may send its code elsewhere.
    else if (/^(eval|Function)$/.test(name) && callee.type !== 'MemberExpression')
      this.#wrap(last, 'code(');
  }

  /** Call it for the outer one first. */
  #wrap(node: AnyNode, call: string, close = ')'): void {
    const order = this.#insertions.length + 1;
    const isList = node.type === 'SequenceExpression';
    const after = (isList ? closing(')') : '') + closing(close);
    this.#insertions.push(
      { at: node.start, text: opening(isList ? `${call}(` : call), order },
      { at: node.end, text: after, order: -order },
    );
    // Else the next line could continue from our parenthesis.
    if (this.#semicolons.delete(node.end)) {
      this.#insertions.push({ at: node.end, text: closing(';'), order: 0 });
    }
  }
}

function parse(code: string, semicolons: Set<number>): Program {
  const as = (sourceType: 'module' | 'commonjs'): Program => {
    semicolons.clear();
    return (load('acorn') as typeof import('acorn')).parse(code, {
      ecmaVersion: 'latest',
      sourceType,
      preserveParens: true,
      checkPrivateFields: false,
      onInsertedSemicolon: (at) => semicolons.add(at),
    });
  };
  try {
    return as('module');
  } catch (asModule) {
    try {
      return as('commonjs');
    } catch (asScript) {
      const reach = (error: unknown): number => (error as { pos: number }).pos;
      throw reach(asScript) > reach(asModule) ? asScript : asModule;
    }
  }
}

/**
 * Numbers the code's accesses from `firstSite`. For TypeScript, `parsed` is the same code with its
 * types blanked out. Throws if it cannot be parsed.
 */
export function rewrite(code: string, firstSite: number, parsed = code): string {
  const semicolons = new Set<number>();
  const program = parse(parsed.replace(IMPORT_ASSERTION, '$1with  '), semicolons);
  const rewriter = new Rewriter(firstSite, semicolons);
  rewriter.visit(program);
  return rewriter.applyTo(code);
}
