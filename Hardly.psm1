# A manifest cannot choose between the builds for PowerShell 7.4 (.NET 8) and 7.6 (.NET 10).
$framework = if ([Environment]::Version.Major -ge 10) { 'net10.0' } else { 'net8.0' }

# The hardly host has loaded its own copy, and a process cannot hold two.
$folder = [AppContext]::GetData('Hardly.LibraryFolder')
if (-not $folder) { $folder = [IO.Path]::Combine($PSScriptRoot, 'lib', $framework) }
Import-Module ([IO.Path]::Combine($folder, 'Hardly.PowerShell.dll'))
