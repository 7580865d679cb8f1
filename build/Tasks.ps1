# The Invoke-Build tasks behind build.ps1.
param(
    [string] $Pester,
    [string] $Filter,
    [hashtable] $Tally
)

Set-StrictMode -Version Latest
$BuildRoot = Split-Path $PSScriptRoot
$frameworks = 'net8.0', 'net10.0'
$results = Join-Path $BuildRoot 'artifacts/test-results'

# Whatever imports the module runs in a process of its own, since a loaded assembly cannot be replaced.
function Invoke-Pwsh([string[]] $Arguments) {
    exec { dotnet (Join-Path $PSHOME 'pwsh.dll') -NoProfile -NonInteractive -File @Arguments }
}

function Add-Result([int] $Passed, [int] $Failed, [int] $Skipped) {
    $Tally.Ran = $true
    $Tally.Passed += $Passed
    $Tally.Failed += $Failed
    $Tally.Skipped += $Skipped
}

task build {
    exec { dotnet build Hardly.slnx --configuration Release --verbosity quiet --disable-build-servers }
    remove lib
    foreach ($framework in $frameworks) {
        $folder = New-Item "lib/$framework" -ItemType Directory
        Copy-Item "artifacts/bin/Hardly.PowerShell/release_$framework/Hardly.*.dll" $folder

        # What rests on third-party libraries is kept apart, for a load context of its own.
        Copy-Item "artifacts/bin/Hardly.Connectors/release_$framework/*.dll" (New-Item "$folder/private" -ItemType Directory)

        # The server, and Kestrel in a folder for each platform.
        Get-ChildItem "artifacts/bin/Hardly.Server/release_$framework" | Where-Object { $_.PSIsContainer -or $_.Extension -eq '.dll' } | Copy-Item -Destination "$folder/private" -Recurse
    }

    ./build/Write-Views.ps1 -Source src/Hardly.PowerShell/Views.psd1 -Destination lib/Hardly.Format.ps1xml
    Invoke-Pwsh build/Write-Help.ps1

    # The hosts are built in place. Each gets the module for its own framework.
    foreach ($target in @{ Folder = 'host'; Framework = 'net10.0' }, @{ Folder = 'host-7.4'; Framework = 'net8.0' }) {
        remove "artifacts/$($target.Folder)/module"
        $library = New-Item "artifacts/$($target.Folder)/module/Hardly/lib" -ItemType Directory
        Copy-Item Hardly.psd1, Hardly.psm1 $library.Parent
        Get-ChildItem lib | Where-Object { $_.Name -eq $target.Framework -or $_.Name -notin $frameworks } | Copy-Item -Destination $library -Recurse
    }
}

# The analyzers and the nullable checks run in the build, with warnings as errors.
task lint build, {
    exec { dotnet format Hardly.slnx --verify-no-changes --no-restore }
    foreach ($script in exec { git ls-files --cached --others --exclude-standard '*.ps1' '*.psm1' '*.psd1' }) {
        $faults = $null
        $null = [Management.Automation.Language.Parser]::ParseFile((Join-Path $BuildRoot $script), [ref] $null, [ref] $faults)

        # The module's types are not loaded here.
        $faults = $faults | Where-Object ErrorId -NE TypeNotFound
        assert (-not $faults) "$script does not parse: $faults"
    }
}

task programs { ./build/Install-TestPrograms.ps1 }

task unit programs, build, {
    remove "$results/unit.trx"
    dotnet test tests/unit --configuration Release --no-build --logger 'trx;LogFileName=unit.trx' --results-directory $results
    $counts = ([xml] (Get-Content "$results/unit.trx" -Raw)).TestRun.ResultSummary.Counters
    Add-Result $counts.passed ([Math]::Max([int] $counts.failed, [int] ($LASTEXITCODE -ne 0))) ($counts.total - $counts.executed)
}

# The suite runs on both versions of PowerShell at once. Each one's output is shown when it ends.
task pester programs, build, {
    if (Get-Command npm -ErrorAction Ignore) {
        exec { Set-Location tests/node; npm install --ignore-scripts --no-audit --no-fund --loglevel error }
        Set-Location -LiteralPath $BuildRoot
    }

    $engines = [ordered] @{ '7.6' = 'dotnet', (Join-Path $PSHOME 'pwsh.dll'); '7.4' = (Join-Path $BuildRoot 'artifacts/host-7.4/hardly'), 'pwsh' }
    $null = New-Item $results -ItemType Directory -Force
    $runs = foreach ($version in $engines.Keys) {
        $report = Join-Path $results "pester-$version.json"
        remove $report
        $program, $first = $engines[$version]
        $arguments = $first, '-NoProfile', '-NonInteractive', '-File', 'tests/pester/Invoke-Suite.ps1', '-Pester', $Pester, "-Filter:$Filter", '-Report', $report
        @{ Version = $version; Report = $report; Job = Start-ThreadJob { Set-Location -LiteralPath $using:BuildRoot; & $using:program @using:arguments *>"$using:report.log" } }
    }

    foreach ($run in $runs) {
        Receive-Job $run.Job -Wait -AutoRemoveJob
        Write-Build Cyan "PowerShell $($run.Version)"
        Get-Content "$($run.Report).log"
        $counts = Get-Content $run.Report -Raw | ConvertFrom-Json
        Add-Result $counts.Passed $counts.Failed $counts.Skipped
    }
}

task test lint, unit, pester

task demo build, {
    Invoke-Pwsh build/Invoke-Demo.ps1
}
