'use client';

import { Empty } from '../ui/states.tsx';

export default function PageError({ error }: { error: Error }) {
  const reload = (
    <button type="button" className="button" onClick={() => location.reload()}>
      Reload
    </button>
  );
  return (
    <div className="panel" role="alert">
      <Empty icon="warning" title="This page could not be shown" action={reload}>
        The ledger is not affected. {error.message}
      </Empty>
    </div>
  );
}
