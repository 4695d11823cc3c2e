// Table Storage finds a row or a range by its key. Azurite reads the whole partition for each, so every write would
// be slower than the one before. This has it use the RowKey index that it keeps anyway; its filters still decide.

type Query = Record<string, unknown>;

interface Collection {
  findOne(query: Query): unknown;
  chain(): { find(query: Query): unknown };
}

interface TableStore {
  getEntityCollection(account: string, table: string, context: unknown): Collection;
  queryTableEntities(
    context: unknown,
    account: string,
    table: string,
    options: { filter?: string },
    ...next: unknown[]
  ): unknown;
}

const KEY_RANGE = /^PartitionKey eq '[^']+' and RowKey ge '([^']+)' and RowKey lt '([^']+)'($| and \([^()]+\)$)/;

/** `load` resolves names as Azurite's own code does. */
export function useKeyIndex(load: NodeJS.Require): void {
  const collections: Collection = load('lokijs').Collection.prototype;
  const store: TableStore = load('./table/persistence/LokiTableMetadataStore.js').default.prototype;
  const { findOne, chain } = collections;
  const { queryTableEntities } = store;

  // Only a query's first field is looked up in an index.
  collections.findOne = function (query) {
    return findOne.call(this, query.RowKey === undefined ? query : { RowKey: query.RowKey, ...query });
  };

  store.queryTableEntities = function (context, account, table, options, ...next) {
    const [, from, before] = KEY_RANGE.exec(options.filter ?? '') ?? [];
    const rows = this.getEntityCollection(account, table, context);
    if (from && before && from < before) {
      rows.chain = () => chain.call(rows).find({ RowKey: { $between: [from, before] } }) as ReturnType<typeof chain>;
    }
    try {
      return queryTableEntities.call(this, context, account, table, options, ...next);
    } finally {
      Reflect.deleteProperty(rows, 'chain');
    }
  };
}
