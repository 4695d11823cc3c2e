export { HealthPage as default } from '../../health/health-page.tsx';

export const metadata = { title: 'Health' };
