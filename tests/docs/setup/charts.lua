local times, levels = { 0, 3600, 7200 }, { 3, 3.4, 3.1 }
local least, most = { 2.8, 3.1, 2.9 }, { 3.3, 3.6, 3.5 }
