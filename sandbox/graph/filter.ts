import { badRequest } from './route.ts';

type Test = (item: unknown) => boolean;

export interface Filter {
  test: Test;
  /** Each comparison made, with a lambda's variable replaced by its collection: `targetResources/id`. */
  terms: { path: string; operator: string }[];
}

const TOKEN = /'(?:[^']|'')*'|[(),]|[a-z_]\w*\s*:|[^\s(),']+|'/gi;
const MAX_IN_VALUES = 15;

/** The part of OData's $filter that directory objects support. */
export function parseFilter(text: string): Filter {
  const tokens: string[] = text.match(TOKEN) ?? [];
  const terms: Filter['terms'] = [];
  let lambda: { variable: string; collection: string } | undefined;

  const invalid = () => badRequest(`Invalid filter clause: ${text}`);
  const take = () => {
    const token = tokens.shift();
    if (token === undefined) throw invalid();
    return token;
  };
  const accept = (word: string) => tokens[0]?.toLowerCase() === word && Boolean(tokens.shift());
  const expect = (word: string) => {
    if (!accept(word)) throw invalid();
  };

  function literal(): unknown {
    const token = take();
    if (/^'.*'$/s.test(token)) return comparable(token.slice(1, -1).replaceAll("''", "'"));
    if (/^(true|false|null)$/.test(token)) return JSON.parse(token);
    if (/^[0-9a-f]{8}-|^\d{4}-/i.test(token)) return comparable(token);
    throw invalid();
  }

  function reader(path: string, operator: string): (item: unknown) => unknown {
    const steps = path.split('/').slice(lambda ? 1 : 0);
    terms.push({ path: [lambda?.collection ?? [], steps].flat().join('/'), operator });
    return (item) => comparable(walk(item, steps));
  }

  function primary(): Test {
    if (accept('not')) {
      const inner = primary();
      terms.push({ path: terms.at(-1)?.path ?? '', operator: 'not' });
      return (item) => !inner(item);
    }
    if (accept('(')) return closed(disjunction());
    const word = take();
    if (/^(starts|ends)with$/i.test(word)) return affix(word.toLowerCase());
    if (word.endsWith('/any')) return any(word.slice(0, -'/any'.length));
    const operator = take().toLowerCase();
    const read = reader(word, operator);
    if (operator === 'in') {
      expect('(');
      const values = [literal()];
      while (accept(',')) values.push(literal());
      if (values.length > MAX_IN_VALUES) throw badRequest(`The 'in' operator takes at most ${MAX_IN_VALUES} values.`);
      return closed((item) => values.includes(read(item)));
    }
    const compare = COMPARISONS[operator];
    if (!compare) throw invalid();
    const value = literal();
    return (item) => compare(read(item), value);
  }

  function affix(operator: string): Test {
    expect('(');
    const read = reader(take(), operator);
    expect(',');
    const part = String(literal());
    return closed((item) => String(read(item))[operator === 'startswith' ? 'startsWith' : 'endsWith'](part));
  }

  function any(collection: string): Test {
    expect('(');
    lambda = { variable: take(), collection };
    const inner = disjunction();
    lambda = undefined;
    return closed((item) => [walk(item, collection.split('/')) ?? []].flat().some(inner));
  }

  function closed(test: Test): Test {
    expect(')');
    return test;
  }

  function conjunction(): Test {
    const parts = [primary()];
    while (accept('and')) parts.push(primary());
    return (item) => parts.every((part) => part(item));
  }

  function disjunction(): Test {
    const parts = [conjunction()];
    while (accept('or')) parts.push(conjunction());
    return (item) => parts.some((part) => part(item));
  }

  const test = disjunction();
  if (tokens.length > 0) throw invalid();
  return { test, terms };
}

const COMPARISONS: Record<string, (a: unknown, b: unknown) => boolean> = {
  eq: (a, b) => a === b,
  ne: (a, b) => a !== b,
  ge: (a, b) => Number(a) >= Number(b),
  gt: (a, b) => Number(a) > Number(b),
  le: (a, b) => Number(a) <= Number(b),
  lt: (a, b) => Number(a) < Number(b),
};

export function walk(item: unknown, steps: string[]): unknown {
  return steps.reduce((value, step) => (value as Record<string, unknown> | null | undefined)?.[step], item);
}

/** Text compares without case, and times as instants. */
function comparable(value: unknown): unknown {
  if (typeof value !== 'string') return value ?? null;
  return /^\d{4}-\d\d-\d\d(T|$)/.test(value) ? Date.parse(value) : value.toLowerCase();
}
