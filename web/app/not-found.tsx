'use client';

import { PageHeader } from '../ui/layout.tsx';
import { Link } from '../ui/link.tsx';
import { Empty } from '../ui/states.tsx';

export default function NotFound() {
  const home = (
    <Link to="/" className="button">
      Go to the overview
    </Link>
  );
  return (
    <>
      <PageHeader title="Not found" />
      <div className="panel">
        <Empty icon="search" title="There is no page at this address" action={home} />
      </div>
    </>
  );
}
