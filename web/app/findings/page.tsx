export { FindingsPage as default } from '../../findings/findings-page.tsx';

export const metadata = { title: 'Findings' };
