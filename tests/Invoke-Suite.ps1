# Runs the Pester files of -Folder against the built module, and writes the counts to -Report.
param($Folder, $Pester, $Filter, $Report)

$ErrorActionPreference = 'Stop'

# The other version's own modules may come down through the environment.
$env:PSModulePath = Join-Path $PSHOME 'Modules'
Import-Module $Pester
Import-Module "$PSScriptRoot/../Hardly.psd1"
Import-Module "$PSScriptRoot/pester/Support/Support.psm1"

$files = @(Get-ChildItem $Folder -Recurse -Filter *.Tests.ps1 | Where-Object Name -Like "$Filter.Tests.ps1" | Sort-Object FullName)
if (-not $files) { throw "No test file matches '$Filter'." }

# No test may touch the state of whoever runs the suite.
$scratch = [IO.Directory]::CreateTempSubdirectory('hardly-tests-')
$env:STATE_TRACKER_DIR = $scratch.FullName
$env:HARDLY_STORE = $null
$ErrorActionPreference = 'Continue'
Set-StrictMode -Version Latest
try {
    $result = Invoke-Pester -Path $files.FullName -PassThru -Output ($env:HARDLY_TEST_OUTPUT ?? 'Normal')
}
finally {
    Stop-StartedProcess
    $scratch.Delete($true)
}

$failed = $result.FailedCount + $result.FailedBlocksCount + $result.FailedContainersCount
$counts = if ($env:CI) { @{ Failed = $failed + $result.SkippedCount; Skipped = 0 } } else { @{ Failed = $failed; Skipped = $result.SkippedCount } }
$null = New-Item $Report -Force -Value (ConvertTo-Json ($counts + @{ Passed = $result.PassedCount }))
