import './schedule.ts';
import './scan.ts';
import './upkeep.ts';
import './web.ts';
