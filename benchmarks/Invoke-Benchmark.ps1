# Runs one *.Bench.ps1 file in a scratch folder, and saves its rows as JSON.
param([Parameter(Mandatory)] [string] $Path, [Parameter(Mandatory)] [string] $Report)

Set-StrictMode -Version Latest
$ErrorActionPreference = 'Stop'
$ProgressPreference = 'SilentlyContinue'
$env:HARDLY_STORE = $null

$References = "$PSScriptRoot/../artifacts/bin/Hardly.Benchmarks/release/Hardly.Benchmarks.dll"
Import-Module "$PSScriptRoot/../Hardly.psd1", "$PSScriptRoot/Bench.psm1", $References

# Beside the build, since the temporary folder may be in memory.
$Scratch = (New-Item "$PSScriptRoot/../artifacts/bench/$(New-Guid)" -ItemType Directory).FullName
try {
    ConvertTo-Json @(& $Path) | Set-Content -LiteralPath $Report
}
finally {
    Remove-Item -LiteralPath $Scratch -Recurse -Force
}
