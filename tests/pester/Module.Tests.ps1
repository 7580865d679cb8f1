BeforeDiscovery {
    $commands = (Get-Module Hardly).ExportedCmdlets.Values | ForEach-Object { @{ Name = $_.Name } }
    $examples = foreach ($page in @(Get-Item "$(Get-RepositoryRoot)/README.md") + @(Get-ChildItem "$(Get-RepositoryRoot)/docs" -Recurse -Filter *.md)) {
        $number = 0
        foreach ($fence in [regex]::Matches((Get-Content $page -Raw), '(?s)```powershell\r?\n(.+?)```')) {
            @{ Page = $page.Name; Number = ++$number; Code = $fence.Groups[1].Value }
        }
    }
}

Describe 'The module' {
    It 'exports every cmdlet that the assembly has' {
        $inAssembly = (Get-Command Write-HardlyLog).ImplementingType.Assembly.GetExportedTypes() |
            ForEach-Object { $_.GetCustomAttributes([Management.Automation.CmdletAttribute], $false) } |
            ForEach-Object { "$($_.VerbName)-$($_.NounName)" }
        (Get-Module Hardly).ExportedCmdlets.Keys | Sort-Object | Should -Be ($inAssembly | Sort-Object)
    }

    It 'has the public surface that is on record' {
        $root = Get-RepositoryRoot
        $changes = Compare-Object (Get-Content "$root/src/Hardly.PowerShell/PublicSurface.txt") @(& "$root/build/Get-Surface.ps1") -CaseSensitive
        $changes | ForEach-Object { "$($_.SideIndicator) $($_.InputObject)" } | Should -BeNullOrEmpty -Because 'a lost line (<=) breaks scripts, and a new one (=>) is recorded with build.ps1 surface'
    }

    It 'documents every error id' {
        $root = Get-RepositoryRoot
        $ids = Get-ChildItem "$root/src/Hardly.PowerShell" -Recurse -Filter *.cs | Select-String 'UsageException\("(\w+)"|\("(\w+)", ErrorCategory' -AllMatches |
            ForEach-Object { $_.Matches.ForEach({ $_.Groups[1].Value + $_.Groups[2].Value }) }
        $page = Get-Content "$root/docs/errors.md" -Raw
        $ids.Count | Should -BeGreaterThan 50
        $ids.Where({ -not $page.Contains("| ``$_`` |") }) | Should -BeNullOrEmpty
    }

    It 'refuses Windows PowerShell in its manifest' {
        $manifest = Import-PowerShellDataFile "$(Get-RepositoryRoot)/Hardly.psd1"
        $manifest.PowerShellVersion | Should -Be '7.4'
        $manifest.CompatiblePSEditions | Should -Be 'Core'
    }

    It 'resolves its types, loads nothing foreign, and survives removal, forced import and parallel import' {
        $run = Invoke-Script {
            param($manifest)
            [Hardly.Logging.LogLevel]::Warning
            $folder = Split-Path $manifest
            [AppDomain]::CurrentDomain.GetAssemblies().Where({ -not $_.IsDynamic -and $_.Location.StartsWith("$folder/lib") }).ForEach({ $_.GetName().Name }) | Sort-Object
            $null = New-HardlyLogger kept -Default
            Import-Module $manifest -Force
            Remove-Module Hardly
            [bool] (Get-Command Write-HardlyLog -ErrorAction Ignore)
            Import-Module $manifest
            (Get-HardlyLogger).Scope
            1..4 | ForEach-Object -Parallel { Import-Module $using:manifest; "scope:$((Get-HardlyLogger).Scope)" }
        } "$(Get-RepositoryRoot)/Hardly.psd1"
        $run.Errors | Should -BeNullOrEmpty
        $run.Lines | Should -Be (@('Warn', 'Hardly.Core', 'Hardly.PowerShell', 'False', 'kept') + @('scope:') * 4)
    }

    It 'has table views that fit 100 columns' {
        foreach ($view in (Import-PowerShellDataFile "$(Get-RepositoryRoot)/src/Hardly.PowerShell/Views.psd1" -SkipLimitCheck).GetEnumerator()) {
            $view.Key -as [type] | Should -Not -BeNullOrEmpty -Because "$($view.Key) has a view"
            $widths = (Get-FormatData $view.Key).FormatViewDefinition[0].Control.Headers | ForEach-Object { [Math]::Max($_.Width, $_.Label.Length) + 1 }
            $widths | Should -HaveCount $view.Value.Count
            ($widths | Measure-Object -Sum).Sum | Should -BeLessOrEqual 100 -Because $view.Key
        }
    }
}

Describe 'Help' {
    It '<Name> has an output type, a synopsis, an example and text for each parameter' -ForEach $commands {
        $command = Get-Command $Name
        $command.OutputType | Should -Not -BeNullOrEmpty
        $command.Verb | Should -BeIn (Get-Verb).Verb
        $help = Get-Help $Name -Full
        $help.Synopsis | Should -Not -Match '\[<CommonParameters>\]'
        @($help.examples.example).Count | Should -BeGreaterThan 0
        $parameters = @($command.Parameters.Keys | Where-Object { $_ -notin [Management.Automation.PSCmdlet]::CommonParameters })
        foreach ($parameter in $parameters) {
            Get-Help $Name -Parameter $parameter | ForEach-Object description | Out-String | Should -Match '\w' -Because "-$parameter needs help"
        }

        foreach ($row in Select-String -Path "$(Get-RepositoryRoot)/docs/commands/$Name.md" -Pattern '^\| `-(\w+)` \|') {
            $row.Matches[0].Groups[1].Value | Should -BeIn $parameters
        }
    }

    It 'example <Number> of <Page> works' -ForEach $examples {
        $null = [scriptblock]::Create($Code)
        if ($Code -match '^# (Needs|Runs until stopped)') { return }

        $folder = New-Item "$TestDrive/$(New-Guid)" -ItemType Directory
        $manifest = "$(Get-RepositoryRoot)/Hardly.psd1"
        $stateDirectory, $env:STATE_TRACKER_DIR = $env:STATE_TRACKER_DIR, "$folder/state"
        $shell = [powershell]::Create()
        try {
            $null = $shell.AddScript("Import-Module '$manifest'; Set-Location '$folder'; Set-StrictMode -Version Latest; `$ErrorActionPreference = 'Stop'").Invoke()
            $shell.Commands.Clear()
            $running = $shell.AddScript($Code.Replace('./Hardly.psd1', "'$manifest'")).AddCommand('Out-String').BeginInvoke()
            Wait-Until { $running.IsCompleted }
            $null = $shell.EndInvoke($running)
            $shell.Streams.Error | Should -BeNullOrEmpty
        }
        finally {
            $shell.Dispose()
            $env:STATE_TRACKER_DIR = $stateDirectory
        }
    }
}
