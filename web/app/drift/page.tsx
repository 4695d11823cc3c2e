export { DriftPage as default } from '../../drift/drift-page.tsx';

export const metadata = { title: 'Drift' };
